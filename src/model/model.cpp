#include "model/model.hpp"

#include <cmath>
#include <limits>

#include "petsc/error.hpp"

namespace cams {
namespace {

bool is_length(double value) {
  return std::isfinite(value) && value > 0;
}

std::optional<std::string> range_complaint(const Model& model, const char* name,
                                           const std::vector<double>& values, double most,
                                           const char* rule) {
  if (!values.empty() && std::ssize(values) != model.box.count()) {
    return text(name, " has ", values.size(), " values for ", model.box.count(), " cells");
  }
  for (std::int64_t n = 0; n < std::ssize(values); ++n) {
    if ((values[n] >= 0 && values[n] <= most) || !model.is_active(n)) continue;
    return text(name, " is ", values[n], " in cell ", cell_name(model.box.cell(n)), "; ", rule,
                ", or the cell inactive");
  }
  return std::nullopt;
}

}  // namespace

std::string cell_name(const Cells& cell) {
  return text('(', cell[0] + 1, ", ", cell[1] + 1, ", ", cell[2] + 1, ')');
}

std::optional<std::string> size_complaint(const Cells& size) {
  const auto name = text("a grid of ", size[0], " x ", size[1], " x ", size[2], " cells");
  double count = 1;
  for (const auto cells : size) {
    if (cells < 1) return name + " is empty; each direction needs a cell or more";
    count *= static_cast<double>(cells);
  }
  if (count > kMaxModelCells) return text(name, " is past the limit of ", kMaxModelCells);
  return std::nullopt;
}

std::optional<std::string> grid_complaint(const Grid& grid) {
  if (auto complaint = size_complaint(grid.size)) return complaint;
  for (const double width : grid.spacing) {
    if (!is_length(width)) return text("spacing holds ", width, "; cell sizes must be positive");
  }
  if (!grid.thickness.empty() && std::ssize(grid.thickness) != grid.size[2]) {
    return text("thickness has ", grid.thickness.size(), " values for ", grid.size[2], " layers");
  }
  for (const double width : grid.thickness) {
    if (!is_length(width)) return text("thickness holds ", width, "; it must be positive");
  }
  return std::nullopt;
}

std::optional<std::string> model_complaint(const Model& model) {
  if (auto complaint = grid_complaint(model.grid)) return complaint;
  if (model.permx.empty() && model.box.count() > 0) return "there is no permx";
  if (!model.active.empty() && std::ssize(model.active) != model.box.count()) {
    return text("active has ", model.active.size(), " values for ", model.box.count(), " cells");
  }
  constexpr double finite = std::numeric_limits<double>::max();
  constexpr const char* not_negative = "it must be a finite number of 0 or more";
  for (const auto& complaint :
       {range_complaint(model, "permx", model.permx, finite, not_negative),
        range_complaint(model, "permy", model.permy, finite, not_negative),
        range_complaint(model, "permz", model.permz, finite, not_negative),
        range_complaint(model, "poro", model.poro, 1, "it must be a fraction from 0 to 1"),
        range_complaint(model, "ntg", model.ntg, finite, not_negative)}) {
    if (complaint) return complaint;
  }
  return std::nullopt;
}

}  // namespace cams
