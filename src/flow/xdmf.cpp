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
  out << R"(    <Topology TopologyType="3DRectMesh" Dimensions=")" << nz + 1 << ' ' << ny + 1 << ' '
      << nx + 1 << "\"/>\n"
      << "    <Geometry GeometryType=\"VXVYVZ\">\n";
  for (int axis = 0; axis < 3; ++axis) {
    out << R"(      <DataItem Format="XML" NumberType="Float" Precision="8" Dimensions=")"
        << grid.size[axis] + 1 << "\">0";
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

std::string pressure_view(std::size_t step) {
  return text("views/pressure_", step + 1);
}

std::string xdmf_of(const std::string& results, const Model& model, std::span<const double> times) {
  const Cells& size = model.grid.size;
  const auto attribute = [&](const std::string& name, const std::string& dataset) {
    return text(R"(    <Attribute Name=")", name, R"(" Center="Cell"><DataItem Format="HDF" )",
                name == "active" ? R"(NumberType="UChar" Precision="1")"
                                 : R"(NumberType="Float" Precision="8")",
                R"( Dimensions=")", size[2], ' ', size[1], ' ', size[0], "\">", escape_xml(results),
                ":/", dataset, "</DataItem></Attribute>\n");
  };
  std::ostringstream fixed;
  fixed.precision(15);
  write_geometry(fixed, model.grid);
  for (const char* name : {"permx", "permy", "permz", "poro"}) fixed << attribute(name, name);
  if (!model.ntg.empty()) fixed << attribute("ntg", "ntg");
  if (!model.active.empty()) fixed << attribute("active", "active");

  std::ostringstream out;
  out.precision(15);
  out << "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<Xdmf Version=\"2.0\"><Domain>\n"
      << "<Grid Name=\"results\" GridType=\"Collection\" CollectionType=\"Temporal\">\n";
  for (std::size_t step = 0; step < times.size(); ++step) {
    out << "  <Grid Name=\"reservoir\" GridType=\"Uniform\">\n    <Time Value=\"" << times[step]
        << "\"/>\n"
        << fixed.str() << attribute("pressure", pressure_view(step)) << "  </Grid>\n";
  }
  out << "</Grid>\n</Domain></Xdmf>\n";
  return out.str();
}

}  // namespace cams
