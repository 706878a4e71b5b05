// The matrix of one level, as couplings and row sums:
//
//     (A x)_i = s_i x_i + sum_j w_ij (x_i - x_j),     w_ij = -a_ij,  s_i = sum_j a_ij.
//
// The diagonal is never stored. Rounding w and s to single precision then changes every energy
// x'Ax by a relative 1e-7 at any contrast, and a no-flow problem stays exactly singular.
#pragma once

#include <optional>
#include <variant>

#include "solver/matrix/pattern.hpp"

namespace cams {

enum class Precision { kMixed, kDouble };

template <class R>
struct Coefficients {
  using Real = R;
  Coefficients() = default;
  /// With nothing set.
  explicit Coefficients(const Pattern& pattern)
      : weight{Array<Real>(pattern.weights(kLower)), Array<Real>(pattern.weights(kUpper))},
        row_sum(pattern.size()) {}

  BothSides<Array<Real>> weight;
  Array<Real> row_sum;

  [[nodiscard]] Doubles weights(int side, Index slot) const {
    return Doubles::from(&weight[side][slot]);
  }
  [[nodiscard]] Doubles row_sums(Index slice) const {
    return Doubles::from(&row_sum[kSlice * slice]);
  }
  [[nodiscard]] Doubles diagonals(const Pattern& pattern, Index slice) const {
    Doubles sum = row_sums(slice);
    pattern.visit_slice(slice, [&](int side, Index slot) { sum += weights(side, slot); });
    return sum;
  }

  /// Collective. Completes the upper weights, as Pattern::mirrors describes.
  void fetch_mirrors(const Pattern& pattern) {
    const auto& [route, sent_at, found_at] = pattern.border_mirrors;
    Array<Real> sent(pattern.border.size());
    for (Index k = 0; k < count_of(sent); ++k)
      sent[sent_at[k]] = weight[pattern.border[k].side][pattern.border[k].slot];
    auto arrived = filled<Real>(route.arriving() + 1, 0);
    route.send(sent.data(), arrived.data());
    weight[kUpper][pattern.mirrors.none()] = 0;
    for (Index k = 0; k < count_of(sent); ++k)
      weight[kUpper][pattern.mirror_of_border(k)] = arrived[found_at[k]];
  }
};

class Matrix {
 public:
  Matrix() = default;
  /// With nothing set. The pattern must outlive it.
  Matrix(const Pattern& pattern, Precision precision) : pattern_(&pattern) {
    if (precision == Precision::kMixed) {
      coefficients_.emplace<Coefficients<float>>(pattern);
    } else {
      coefficients_.emplace<Coefficients<double>>(pattern);
    }
  }

  [[nodiscard]] const Pattern& pattern() const { return *pattern_; }
  [[nodiscard]] Precision precision() const {
    return coefficients_.index() == 0 ? Precision::kMixed : Precision::kDouble;
  }

  /// Calls `work` with the coefficients in their own precision.
  template <class Work>
  decltype(auto) visit(Work work) const {
    return std::visit(work, coefficients_);
  }
  template <class Work>
  decltype(auto) visit(Work work) {
    symmetric_.reset();
    return std::visit(work, coefficients_);
  }
  /// For a matrix that is known to have the precision of another's coefficients.
  template <class Real>
  [[nodiscard]] const Coefficients<Real>& like(const Coefficients<Real>& /*other*/) const {
    return std::get<Coefficients<Real>>(coefficients_);
  }

  [[nodiscard]] std::size_t bytes() const {
    return visit([](const auto& a) { return bytes_of(a.weight[0], a.weight[1], a.row_sum); });
  }

  /// Collective. Whether it is so to within rounding.
  [[nodiscard]] bool is_symmetric() const;

  /// Whether the fluxes of its equations are known to cancel, so that its leaks are its column
  /// sums. Scaling the columns keeps that, and so does restriction.
  bool is_conservative = false;

 private:
  const Pattern* pattern_ = nullptr;
  mutable std::optional<bool> symmetric_;  // once that is known of the coefficients as they stand
  std::variant<Coefficients<float>, Coefficients<double>> coefficients_;
};

/// For each node, with zeros for the ghosts.
Array<double> diagonals(const Matrix& matrix);

/// Collective. w_ji in the place of each w_ij, and zero row sums.
Matrix mirrored(const Matrix& matrix);

/// Collective. The non-zero entries, over all ranks.
double count_entries(const Matrix& matrix);

}  // namespace cams
