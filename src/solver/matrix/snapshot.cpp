#include "solver/matrix/snapshot.hpp"

#include <cmath>
#include <limits>

#include "solver/machine/instructions.hpp"
#include "solver/machine/lanes.hpp"
#include "solver/matrix/residual.hpp"

namespace cams {
namespace {

/// The rows of a vector of coefficients, which are either consecutive or all the same.
template <class Real, int N, bool Consecutive>
struct Rows {
  static constexpr int kLanes = N;
  Index first;

  template <class T>
  [[nodiscard]] Lanes<Real, N> read(const T* of_row) const {
    if constexpr (Consecutive) return load_as<Real, N>(of_row + first);
    return Lanes<Real, N>{} + static_cast<Real>(of_row[first]);
  }
  void raise(Real* of_row, const Lanes<Real, N>& values) const {
    if constexpr (Consecutive) return store(of_row + first, larger(read(of_row), values));
    of_row[first] = std::max(of_row[first], largest_of(values));
  }
};

/// `visit(rows, coefficients, is_row_sum)` for all of an operator, always in the same order.
template <class Local, class Visit>
void visit_coefficients(const Operator& matrix, const Local& local, Visit visit) {
  using Real = typename Local::Real;
  constexpr int kN = kRegister<Real>;
  constexpr int kStep = Triangle<Real>::kRowStep;
  for (Index i = 0, n = matrix.size(); i < n; i += kN) {
    const Rows<Real, kN, true> rows{i};
    visit(rows, rows.read(local.row_sum.data()), true);
    if constexpr (requires { local.axes; }) {
      for (int a = 0; a < local.axes; ++a) {
        visit(rows, rows.read(local.lower(a)), false);
        visit(rows, rows.read(local.upper(a)), false);
      }
    }
  }
  if constexpr (!requires { local.axes; }) {
    for (const auto* side : {&local.lower, &local.upper}) {
      for (std::size_t step = 0; step < side->row.size(); ++step) {
        visit(Rows<Real, kStep, false>{side->row[step]}, load<kStep>(&side->weight[kStep * step]),
              false);
      }
    }
  }
  for (const Index i : matrix.border.rows) {
    for (Index k = matrix.border.start[i]; k < matrix.border.start[i + 1]; ++k) {
      visit(Rows<Real, 2, false>{i},
            Lanes<Real, 2>{static_cast<Real>(matrix.border.couplings[k].weight)}, false);
    }
  }
}

/// A digest of where the coefficients are stored. Its lower half is their number.
std::uint64_t shape_of(const Operator& matrix) {
  auto digest = static_cast<std::uint32_t>(matrix.local.index() + 4 * matrix.layout.first());
  const auto fold_in = [&](const auto& items) {
    std::uint32_t sum = 0;
    for (std::uint32_t k = 0; k < items.size(); ++k) {
      sum += (static_cast<std::uint32_t>(items[k]) ^ k) * (0x9E3779B1U + 2 * k);
    }
    digest = 31 * digest + sum;
  };
  std::uint32_t count = 0;
  std::visit(
      [&](const auto& local) {
        if constexpr (requires { local.axes; }) {
          fold_in(local.offset);
        } else {
          for (const auto* items :
               {&local.lower.column, &local.lower.row, &local.upper.column, &local.upper.row}) {
            fold_in(*items);
          }
        }
        visit_coefficients(matrix, local,
                           [&](auto rows, const auto&, bool) { count += rows.kLanes; });
      },
      matrix.local);
  fold_in(matrix.border.start);
  for (const auto& coupling : matrix.border.couplings) digest = 31 * digest + coupling.ghost;
  return std::uint64_t{digest} << 32U | count;
}

}  // namespace

Snapshot::Snapshot(const System& system) : scale_(system.scale), shape_(shape_of(system.matrix)) {
  const auto count = static_cast<std::uint32_t>(shape_);
  system.matrix.precision() == Precision::kMixed ? void(values_ = Array<float>(count, 0))
                                                 : void(values_ = Array<double>(count, 0));
  accept(system, Array<std::uint8_t>(system.matrix.size(), 1));
}

template <class Real>
Padded<Real> Snapshot::units_of(const System& system) const {
  Padded<Real> unit(system.matrix.size());
  std::fill_n(unit.data(), system.matrix.size(), static_cast<Real>(scale_ / system.scale));
  for (Index i = 0; i < count_of(system.row_scale); ++i) {
    unit[i] = static_cast<Real>(scale_ * system.unscale_of(i));
  }
  return unit;
}

void Snapshot::accept(const System& system, const Array<std::uint8_t>& rows) {
  std::visit(
      [&]<class Local>(const Local& local) {
        using Real = typename Local::Real;
        Padded<Real> unit = units_of<Real>(system);
        for (Index i = 0; i < system.matrix.size(); ++i) unit[i] *= rows[i];
        vectorised(
            [&, kept = std::get<Array<Real>>(values_).data(), units = unit.data()]() mutable {
              visit_coefficients(
                  system.matrix, local, [&]<class Which>(Which which, const auto& now, bool) {
                    const auto factor = which.read(units);
                    store(kept, factor != 0 ? now * factor : load<Which::kLanes>(kept));
                    kept += Which::kLanes;
                  });
            });
      },
      system.matrix.local);
}

Drift Snapshot::compare(const System& system, double threshold, double row_sum_floor) const {
  const Operator& matrix = system.matrix;
  Drift drift;
  if (matrix.layout.any(shape_of(matrix) != shape_)) return {.reshaped = true, .moved = {}};
  drift.moved.assign(matrix.size_with_ghosts(), 0);
  std::visit(
      [&]<class Local>(const Local& local) {
        using Real = typename Local::Real;
        static constexpr Real kVanished = std::numeric_limits<Real>::max();
        const Padded<Real> unit = units_of<Real>(system);
        Padded<Real> diagonal(matrix.size());
        Padded<Real> change(matrix.size());
        diagonal_of(matrix, diagonal.data());
        vectorised([&, kept = std::get<Array<Real>>(values_).data(), units = unit.data(),
                    diagonals = diagonal.data(), changes = change.data()]() mutable {
          visit_coefficients(
              matrix, local, [&]<class Which>(Which which, const auto& stored, bool is_row_sum) {
                const auto magnitude = [](const auto& values) { return larger(values, -values); };
                const auto now = stored * which.read(units);
                const auto before = load<Which::kLanes>(kept);
                const auto smaller = -larger(-magnitude(now), -magnitude(before));
                const auto floor = magnitude(which.read(diagonals) * which.read(units)) *
                                   static_cast<Real>(is_row_sum ? row_sum_floor : 1e-12);
                const auto relative =
                    magnitude(now - before) / (smaller + floor + std::numeric_limits<Real>::min());
                which.raise(changes, is_row_sum                    ? relative
                                     : (now == 0) != (before == 0) ? kVanished
                                                                   : relative);
                kept += Which::kLanes;
              });
          Index moved = 0;
          Index far = 0;
          Real most = 0;
          std::uint8_t* flags = drift.moved.data();
          for (Index i = 0, n = matrix.size(); i < n; ++i) {
            moved += flags[i] = changes[i] > threshold ? 1 : 0;
            far += changes[i] > 9 ? 1 : 0;
            most = std::max(most, changes[i]);
          }
          drift.reshaped = !(most < kVanished);
          drift.cells = moved;
          drift.cells_far = far;
          drift.largest_factor = 1.0 + most;
        });
      },
      matrix.local);
  drift.reshaped = matrix.layout.any(drift.reshaped);
  drift.cells = matrix.layout.sum(drift.cells);
  drift.cells_far = matrix.layout.sum(drift.cells_far);
  drift.largest_factor = matrix.layout.max(drift.largest_factor);
  return drift;
}

}  // namespace cams
