// Pore volumes and conductances (transmissibilities over viscosity), in the units of the case.
#pragma once

#include "flow/domain.hpp"

namespace cams {

/// Cells are given by their offset in the model's box, with their layer where it matters.
class Rock {
 public:
  /// Collective. Refers to `model`.
  Rock(const Domain& domain, const Model& model, const Case& run);

  [[nodiscard]] const Model& model() const { return model_; }
  [[nodiscard]] std::int64_t active_cells() const { return active_cells_; }
  [[nodiscard]] bool is_open(std::int64_t n) const { return open_[n] != 0; }

  /// Takes a cell out of the flow, as if it were inactive.
  void close(std::int64_t n) { open_[n] = 0; }

  [[nodiscard]] double pore_volume(std::int64_t n, std::int64_t layer) const {
    return is_open(n) ? volumes_[layer] * model_.porosity(n) * model_.net_to_gross(n) : 0;
  }

  /// From the centre of a cell to one of its faces.
  [[nodiscard]] double half_conductance(int axis, std::int64_t n, std::int64_t layer) const {
    if (!is_open(n)) return 0;
    return shapes_[layer][axis] * permeabilities_[axis][n] *
           (axis < 2 ? model_.net_to_gross(n) : 1);
  }

  /// Between a cell and the next along an axis.
  [[nodiscard]] double conductance(int axis, std::int64_t n, std::int64_t layer) const {
    const double near = half_conductance(axis, n, layer);
    const double far = half_conductance(axis, n + strides_[axis], layer + (axis == 2));
    return near > 0 && far > 0 ? near * far / (near + far) : 0;
  }

  /// Peaceman's well index. There is none if the well is too wide for the cell.
  [[nodiscard]] std::optional<double> well_index(const WellOptions& well, const Cells& cell) const;

 private:
  const Model& model_;
  Cells strides_;
  std::array<const double*, 3> permeabilities_{};
  std::vector<std::uint8_t> open_;
  std::int64_t active_cells_ = 0;
  double mobility_ = 0;  // Turns millidarcy metres into a conductance.
  std::vector<double> volumes_;
  std::vector<std::array<double, 3>> shapes_;
};

}  // namespace cams
