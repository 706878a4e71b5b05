// How far the coefficients of a system have moved.
#pragma once

#include "solver/matrix/system.hpp"

namespace cams {

struct Drift {
  /// Whether a coupling has appeared or vanished, on any rank. If so, the rest means nothing.
  bool reshaped = false;
  /// For each cell, whether a coefficient of its row has moved past the threshold. Ghosts have
  /// zero.
  Array<std::uint8_t> moved;
  /// Over all ranks: the cells that have moved, those that have moved tenfold, and the largest
  /// factor.
  double cells = 0;
  double cells_far = 0;
  double largest_factor = 1;
};

/// The coefficients of each row, free of the scale that reading gave it.
class Snapshot {
 public:
  explicit Snapshot(const System& system);

  /// Collective. `threshold` is relative. A row sum is measured against itself plus
  /// `row_sum_floor` times the diagonal.
  [[nodiscard]] Drift compare(const System& system, double threshold, double row_sum_floor) const;

  /// Takes over the flagged rows of a system of the same shape.
  void accept(const System& system, const Array<std::uint8_t>& rows);

  [[nodiscard]] std::size_t bytes() const {
    return std::visit([](const auto& values) { return bytes_of(values); }, values_);
  }

 private:
  template <class Real>
  [[nodiscard]] Padded<Real> units_of(const System& system) const;

  double scale_;  // common to all values, to keep them within the range of their precision
  std::uint64_t shape_;
  std::variant<Array<float>, Array<double>> values_;
};

}  // namespace cams
