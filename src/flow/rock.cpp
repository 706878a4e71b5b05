#include "flow/rock.hpp"

#include <numbers>

namespace cams {
namespace {

constexpr double kMillidarcy = 9.869233e-16;
constexpr double kCentipoise = 1e-3;
constexpr double kDay = 86400;

/// Collective. The number of active cells, and their sums of permx and of porosity.
std::array<double, 3> active_sums(const Domain& domain, const Model& model) {
  std::array<double, 3> sums{};
  for_each_cell(domain.owned, [&](const Cells& cell) {
    const auto n = model.box.offset(cell);
    if (!model.is_active(n)) return;
    sums[0] += 1;
    sums[1] += model.permx[n];
    sums[2] += model.porosity(n);
  });
  domain.sum(sums);
  return sums;
}

}  // namespace

Rock::Rock(const Domain& domain, const Model& model, const Case& run)
    : model_(model), strides_(model.box.strides()), open_(model.active) {
  open_.resize(model.box.count(), 1);
  for (int axis = 0; axis < 3; ++axis) permeabilities_[axis] = model.permeability(axis).data();
  const auto [cells, permx, porosity] = active_sums(domain, model);
  active_cells_ = std::llround(cells);
  if (cells == 0) throw Error(PETSC_ERR_ARG_WRONG, "the model has no active cell");

  const auto [dx, dy, unused] = model.grid.spacing;
  double volume = 0;
  if (run.units.physical()) {
    mobility_ =
        kMillidarcy * run.units.pressure * kDay / (run.viscosity * kCentipoise * run.units.volume);
    volume = 1 / run.units.volume;
  } else {
    if (permx == 0 || porosity == 0) {
      throw Error(PETSC_ERR_ARG_WRONG,
                  text(permx == 0 ? "permx" : "poro",
                       " is 0 in every active cell, so its mean "
                       "cannot scale the dimensionless equations; use -flow_units metric"));
    }
    const double length = dx * model.grid.size[0];
    mobility_ = cells / (permx * length);
    volume = cells / (porosity * length * length * length);
  }
  for (std::int64_t layer = 0; layer < model.grid.size[2]; ++layer) {
    const double dz = model.grid.layer_thickness(layer);
    volumes_.push_back(volume * dx * dy * dz);
    shapes_.push_back(
        {2 * mobility_ * dy * dz / dx, 2 * mobility_ * dx * dz / dy, 2 * mobility_ * dx * dy / dz});
  }
}

std::optional<double> Rock::well_index(const WellOptions& well, const Cells& cell) const {
  const auto n = model_.box.offset(cell);
  if (!is_open(n)) return 0;
  const double kx = permeabilities_[0][n];
  const double ky = permeabilities_[1][n];
  if (kx == 0 || ky == 0) return 0;
  const auto& spacing = model_.grid.spacing;
  const double equivalent_radius =
      0.28 * std::hypot(std::sqrt(ky) * spacing[0], std::sqrt(kx) * spacing[1]) /
      (std::sqrt(kx) + std::sqrt(ky));
  const double resistance = std::log(equivalent_radius / well.radius) + well.skin;
  if (resistance <= 0) return std::nullopt;
  const double height = model_.grid.layer_thickness(cell[2]) * model_.net_to_gross(n);
  return 2 * std::numbers::pi * mobility_ * std::sqrt(kx * ky) * height / resistance;
}

}  // namespace cams
