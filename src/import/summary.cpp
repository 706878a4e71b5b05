#include "import/summary.hpp"

#include <algorithm>
#include <iomanip>
#include <limits>

#include "import/request.hpp"
#include "petsc/error.hpp"

namespace cams {
namespace {

std::string summary_line(const char* label, const std::string& content) {
  return text(std::left, std::setw(9), label, content, '\n');
}

std::string range_of(const Model& model, const std::vector<double>& values, const char* unit) {
  double least = std::numeric_limits<double>::max();
  double most = 0;
  long double sum = 0;
  std::int64_t count = 0;
  std::int64_t zeros = 0;
  for (std::int64_t cell = 0; cell < std::ssize(values); ++cell) {
    if (!model.is_active(cell)) continue;
    least = std::min(least, values[cell]);
    most = std::max(most, values[cell]);
    sum += values[cell];
    ++count;
    zeros += values[cell] == 0;
  }
  if (least == most) return text(least, unit);
  return text(least, " to ", most, unit, ", mean ", sum / count,
              zeros > 0 ? text(", zero in ", zeros, zeros > 1 ? " cells" : " cell") : "");
}

std::string spacing_of(const Grid& grid) {
  const auto plane = text(grid.spacing[0], " x ", grid.spacing[1]);
  if (grid.thickness.empty()) return text(plane, " x ", grid.spacing[2], " m");
  const auto [least, most] = std::ranges::minmax(grid.thickness);
  return text(plane, " m, layers of ", least, " to ", most, " m");
}

}  // namespace

std::string import_summary(const Imported& imported) {
  const Model& model = imported.model;
  const auto cells = model.box.count();
  const auto property = [&](const char* name, const auto& values, const char* unit,
                            const std::string& absent) {
    return summary_line(name, values.empty() ? absent : range_of(model, values, unit));
  };
  std::string summary = summary_line("read", imported.sources.front() + ": " + imported.format);
  summary += summary_line("cells", text(size_name(model.grid.size), " = ", cells, ", of which ",
                                        cells - std::ranges::count(model.active, 0), " active"));
  summary += summary_line("spacing", spacing_of(model.grid));
  summary += property("permx", model.permx, " mD", "");
  summary += property("permy", model.permy, " mD", "not given: equal to permx");
  summary += property("permz", model.permz, " mD", "not given: equal to permx");
  summary += property("poro", model.poro, "", text("not given: ", kDefaultPorosity));
  if (!model.ntg.empty()) summary += property("ntg", model.ntg, "", "");
  for (const auto& note : imported.notes) summary += summary_line("note", note);
  return summary;
}

}  // namespace cams
