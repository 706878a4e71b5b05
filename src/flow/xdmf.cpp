#include "flow/xdmf.hpp"

#include <sstream>

#include "petsc/error.hpp"

namespace cams {
namespace {

std::string escape_xml(const std::string& plain) {
  std::string escaped;
  for (const char letter : plain) {
    const bool markup = std::string_view("&<>\"'").find(letter) != std::string_view::npos;
    escaped += markup ? text("&#", static_cast<int>(letter), ';') : std::string(1, letter);
  }
  return escaped;
}

/// The planes between the cells. z is depth: it grows with the layer.
void write_geometry(std::ostream& out, const Grid& grid) {
  const auto [nx, ny, nz] = grid.size;
  out << R"(    <Topology Name="cells" TopologyType="3DRectMesh" Dimensions=")" << nz + 1 << ' '
      << ny + 1 << ' ' << nx + 1 << "\"/>\n"
      << "    <Geometry Name=\"planes\" GeometryType=\"VXVYVZ\">\n";
  for (int axis = 0; axis < 3; ++axis) {
    out << R"(      <DataItem Format="XML" Precision="8" Dimensions=")" << grid.size[axis] + 1
        << "\">0";
    double position = 0;
    for (std::int64_t n = 0; n < grid.size[axis]; ++n) {
      position += axis == 2 ? grid.layer_thickness(n) : grid.spacing[axis];
      out << ' ' << position;
    }
    out << "</DataItem>\n";
  }
  out << "    </Geometry>\n";
}

}  // namespace

std::string xdmf_of(const std::string& results, const Model& model, std::span<const double> times) {
  const auto [nx, ny, nz] = model.grid.size;
  const auto cells = text(nz, ' ', ny, ' ', nx);
  const auto stored = [&, file = escape_xml(results)](const char* name, const std::string& shape) {
    const bool flags = name == std::string("active");
    return text(R"(<DataItem Format="HDF" NumberType=")",
                flags ? R"(UChar" Precision="1)" : R"(Float" Precision="8)", R"(" Dimensions=")",
                shape, "\">./", file, ":/", name, "</DataItem>");
  };
  const auto attribute = [](const char* name, const std::string& item) {
    return text(R"(    <Attribute Name=")", name, R"(" Center="Cell">)", item, "</Attribute>\n");
  };
  std::ostringstream fixed;
  fixed.precision(15);
  write_geometry(fixed, model.grid);
  for (const char* name : {"permx", "permy", "permz", "poro"}) {
    fixed << attribute(name, stored(name, cells));
  }
  if (!model.ntg.empty()) fixed << attribute("ntg", stored("ntg", cells));
  if (!model.active.empty()) fixed << attribute("active", stored("active", cells));

  std::ostringstream out;
  out.precision(15);
  out << "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<Xdmf Version=\"2.0\"><Domain>\n"
      << "<Grid Name=\"results\" GridType=\"Collection\" CollectionType=\"Temporal\">\n";
  for (std::size_t step = 0; step < times.size(); ++step) {
    const auto row = text(R"(<DataItem ItemType="HyperSlab" Dimensions=")", cells,
                          R"("><DataItem Format="XML" NumberType="Int" Dimensions="3 4">)", step,
                          " 0 0 0 1 1 1 1 1 ", cells, "</DataItem>",
                          stored("pressure", text(times.size(), ' ', cells)), "</DataItem>");
    out << "  <Grid Name=\"reservoir\" GridType=\"Uniform\">\n    <Time Value=\"" << times[step]
        << "\"/>\n"
        << fixed.str() << attribute("pressure", row) << "  </Grid>\n";
  }
  out << "</Grid>\n</Domain></Xdmf>\n";
  return out.str();
}

}  // namespace cams
