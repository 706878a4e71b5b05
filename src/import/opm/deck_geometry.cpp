#include "import/opm/deck_geometry.hpp"

#include <opm/input/eclipse/Deck/Deck.hpp>
#include <opm/input/eclipse/EclipseState/Grid/EclipseGrid.hpp>

#include <map>

#include "import/geometry.hpp"
#include "petsc/error.hpp"

namespace cams {
namespace {

/// The box in the six items from `first` on. If all are defaulted, the box before it stays.
Box box_in(const Opm::DeckKeyword& keyword, const Opm::DeckRecord& record, std::size_t first,
           const Box& before, const DeckText& source) {
  bool given = false;
  Box box;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    std::array<std::int64_t, 2> ends{1, source.size[axis]};
    for (std::size_t end = 0; end < 2; ++end) {
      const auto& item = record.getItem(first + 2 * axis + end);
      if (item.defaultApplied(0)) continue;
      ends[end] = item.get<int>(0);
      given = true;
    }
    if (ends[0] < 1 || ends[1] < ends[0] || ends[1] > source.size[axis]) {
      source.fail(keyword.location().lineno,
                  text(keyword.name(), " has the range ", ends[0], " to ", ends[1], " in ",
                       "xyz"[axis], ", but the grid has ", size_name(source.size), " cells"));
    }
    box.first[axis] = ends[0] - 1;
    box.size[axis] = ends[1] - ends[0] + 1;
  }
  return given ? box : before;
}

/// Visits each keyword with the box that is in force.
template <class Visit>
void for_each_keyword(const Opm::Deck& deck, const DeckText& source, Visit&& visit) {
  const Box whole{{}, source.size};
  Box box = whole;
  for (const auto& keyword : deck) {
    if (keyword.name() == "BOX") box = box_in(keyword, keyword.getRecord(0), 0, box, source);
    if (keyword.name() == "ENDBOX" || keyword.name() == "EDIT") box = whole;
    visit(keyword, box);
  }
}

/// DX, DY, DZ and TOPS as the keywords build them up, in the deck's unit.
class ExtentArrays {
 public:
  explicit ExtentArrays(const DeckText& source) : source_(source), whole_{{}, source.size} {}

  void apply(const Opm::DeckKeyword& keyword, const Box& box) {
    const std::string& name = keyword.name();
    if (is_extent_array(name)) assign(keyword, box);
    if (name == "DXV" || name == "DYV" || name == "DZV") {
      const auto& widths = keyword.getRawDoubleData();
      auto& target = array(name.substr(0, 2));
      for_each_cell(whole_, [&](const Cells& cell) {
        target[whole_.offset(cell)] = widths[cell[name[1] - 'X']];
      });
    }
    if (name == "DEPTHZ") {
      const auto& depths = keyword.getRawDoubleData();
      auto& top = array("TOPS");
      const auto nx = whole_.size[0];
      for (std::int64_t n = 0; n < whole_.strides()[2]; ++n) top[n] = depths[n + n / nx];
    }
    if (is_scalar_operation(name) || name == "COPY") operate(keyword, box);
  }

  [[nodiscard]] bool empty() const { return arrays_.empty(); }

  CellExtents take(double metres) {
    const auto scaled = [&](const char* name) {
      auto values = std::move(array(name));
      for (double& value : values) value *= metres;
      return values;
    };
    return {{scaled("DX"), scaled("DY"), scaled("DZ")}, scaled("TOPS")};
  }

 private:
  std::vector<double>& array(const std::string& name) {
    return arrays_.try_emplace(name, whole_.count(), kNoLength).first->second;
  }

  void assign(const Opm::DeckKeyword& keyword, const Box& box) {
    const auto& item = keyword.getDataRecord().getDataItem();
    const auto& values = keyword.getRawDoubleData();
    auto& target = array(keyword.name());
    for (std::int64_t n = 0; n < std::ssize(values); ++n) {
      if (!item.defaultApplied(n)) target[whole_.offset(box.cell(n))] = values[n];
    }
  }

  void operate(const Opm::DeckKeyword& keyword, Box box) {
    const bool copy = keyword.name() == "COPY";
    for (const auto& record : keyword) {
      box = box_in(keyword, record, 2, box, source_);
      const std::string name = record.getItem(0).getTrimmedString(0);
      const std::string changed = copy ? record.getItem(1).getTrimmedString(0) : name;
      if (is_extent_array(name) != is_extent_array(changed)) {
        source_.fail(keyword.location().lineno,
                     text("COPY from ", name, " to ", changed, " mixes lengths and properties"));
      }
      if (!is_extent_array(name)) continue;
      const double value = copy ? 0 : record.getItem(1).get<double>(0);
      const bool equals = keyword.name() == "EQUALS";
      const bool multiply = keyword.name() == "MULTIPLY";
      const auto& from = array(name);
      auto& to = array(changed);
      for_each_cell(box, [&](const Cells& cell) {
        const auto n = whole_.offset(cell);
        to[n] = equals ? value : (multiply ? from[n] * value : from[n] + value);
      });
    }
  }

  const DeckText& source_;
  Box whole_;
  std::map<std::string, std::vector<double>> arrays_;
};

/// In metres. Adds the unit's name to the format.
double deck_length_unit(const Opm::Deck& deck, const DeckText& source, const ImportRequest& request,
                        Imported& result) {
  const std::map<std::string, double> metres{
      {"METRIC", 1}, {"PVT-M", 1},  {"FIELD", kMetresPerFoot}, {"LAB", 0.01},
      {"METRES", 1}, {"METERS", 1}, {"FEET", kMetresPerFoot},  {"CM", 0.01}};
  std::string unit;
  std::size_t line = 0;
  for (const auto& keyword : deck) {
    const bool of_grid = keyword.name() == "GRIDUNIT";
    if (!of_grid && !metres.contains(keyword.name())) continue;
    unit = of_grid ? keyword.getRecord(0).getItem(0).getTrimmedString(0) : keyword.name();
    line = keyword.location().lineno;
    if (of_grid) break;
  }
  if (unit.empty()) {
    result.format += request.feet ? ", lengths in feet" : ", lengths in metres";
    if (!request.feet) result.notes.emplace_back("no unit is stated; give -feet if it is feet");
    return request.length_unit();
  }
  if (!metres.contains(unit)) source.fail(line, unit + " is not METRES, FEET or CM");
  if (request.feet && metres.at(unit) != kMetresPerFoot) {
    source.fail(line, unit + " contradicts -feet");
  }
  result.format += text(", units ", unit);
  return metres.at(unit);
}

Grid corner_point_grid(const Opm::Deck& deck, const Model& model, double metres) {
  if (!deck.hasKeyword("COORD")) throw GeometryError("ZCORN", "ZCORN needs COORD");
  const Cells& size = model.box.size;
  const std::array dimensions{static_cast<int>(size[0]), static_cast<int>(size[1]),
                              static_cast<int>(size[2])};
  const Opm::EclipseGrid grid(dimensions, deck["COORD"].back().getRawDoubleData(),
                              deck["ZCORN"].back().getRawDoubleData());
  return grid_of_corners(model, [&](const Cells& cell) {
    Corners corners;
    for (std::size_t n = 0; n < corners.size(); ++n) {
      corners[n] = grid.getCornerPos(cell[0], cell[1], cell[2], n);
      for (double& coordinate : corners[n]) coordinate *= metres;
    }
    return corners;
  });
}

}  // namespace

void check_array_sizes(const Opm::Deck& deck, const DeckText& source) {
  const auto [nx, ny, nz] = source.size;
  const std::map<std::string, std::int64_t> fixed{{"DXV", nx},
                                                  {"DYV", ny},
                                                  {"DZV", nz},
                                                  {"DEPTHZ", (nx + 1) * (ny + 1)},
                                                  {"COORD", 6 * (nx + 1) * (ny + 1)},
                                                  {"ZCORN", 8 * nx * ny * nz}};
  for_each_keyword(deck, source, [&](const Opm::DeckKeyword& keyword, const Box& box) {
    const std::string& name = keyword.name();
    const bool extent = is_extent_array(name);
    if (!extent && !fixed.contains(name) && !is_rock_array(name)) return;
    const auto needed = fixed.contains(name) ? fixed.at(name) : box.count();
    const auto found = static_cast<std::int64_t>(keyword.empty() ? 0 : keyword.getDataSize());
    const bool upper_layers =
        extent && found > 0 && found < needed && found % box.strides()[2] == 0;
    if (found == needed || upper_layers) return;
    source.fail(
        keyword.location().lineno,
        text(name, " has ", found, " values, but ",
             size_name(fixed.contains(name) ? source.size : box.size), " cells need ", needed));
  });
}

void read_geometry(const Opm::Deck& deck, const DeckText& source, const ImportRequest& request,
                   Imported& result) {
  const double metres = deck_length_unit(deck, source, request, result);
  ExtentArrays extents(source);
  for_each_keyword(deck, source, [&](auto& keyword, auto& box) { extents.apply(keyword, box); });
  const bool has_corners = deck.hasKeyword("ZCORN");
  if (request.spacing && (has_corners || !extents.empty())) {
    source.fail(0, "the file gives the sizes of its cells; leave out -spacing");
  }
  Model& model = result.model;
  try {
    if (has_corners) {
      model.grid = corner_point_grid(deck, model, metres);
    } else if (!extents.empty()) {
      model.grid = grid_of_blocks(model, extents.take(metres), result.notes);
    } else if (request.spacing) {
      model.grid = {source.size, *request.spacing};
      for (double& width : model.grid.spacing) width *= metres;
    } else {
      source.fail(0, "there is no DX, DY and DZ, nor COORD and ZCORN; give -spacing DX,DY,DZ");
    }
  } catch (const GeometryError& error) {
    const std::string vector_form = text(error.array, 'V');
    source.fail(deck.hasKeyword(vector_form) ? vector_form : error.array, kNoLength, error.what());
  }
}

}  // namespace cams
