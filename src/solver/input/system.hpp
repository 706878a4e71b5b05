// The application's matrix as cams works on it: reordered, scaled, and without its fixed rows.
#pragma once

#include <optional>

#include "solver/input/fixed_rows.hpp"
#include "solver/input/loading.hpp"

namespace cams {

/// Factors for a system as it stands. Each has an entry for each node.
struct Scales {
  Array<double> of_rows;
  Array<double> of_columns;
};

/// All is collective.
class System {
 public:
  /// Throws on all ranks if the matrix cannot be used.
  System(const Rows& rows, Precision wanted);
  System(const System&) = delete;
  System& operator=(const System&) = delete;

  [[nodiscard]] const Ordering& ordering() const { return ordering_; }
  [[nodiscard]] const Pattern& pattern() const { return ordering_.pattern(); }
  [[nodiscard]] const Scaling& scaling() const { return scaling_; }
  [[nodiscard]] const Matrix& matrix() const { return matrix_; }
  [[nodiscard]] const FixedRows& fixed() const { return fixed_; }
  /// Whether the fluxes of its equations cancel with the rows as they were given, so that it is the
  /// columns which have been scaled towards symmetry. rescale() ends that.
  [[nodiscard]] bool is_conservative() const { return matrix_.is_conservative; }

  /// Changes nothing and returns false if the result could not be stored.
  bool rescale(const Rows& rows, const Scales& scales);

  [[nodiscard]] bool has_pattern_of(const Rows& rows) const;
  /// For rows of that pattern: takes their fixed rows, and returns the rest for replace(). Nothing
  /// if they need another scaling.
  std::optional<Matrix> read_again(const Rows& rows);
  /// Returns the matrix that it had.
  Matrix replace(Matrix matrix) { return std::exchange(matrix_, std::move(matrix)); }

  /// From the application's vector to the right-hand side of the cycle.
  void take(const double* given, double* b, double* work, bool transposed);
  /// From the cycle's result, which it overwrites, to the application's vector.
  void give(double* x, double* given, double* work, bool transposed) const;

  [[nodiscard]] std::size_t bytes() const {
    return ordering_.bytes() + matrix_.bytes() + bytes_of(scaling_.row, scaling_.column);
  }

 private:
  /// Changes nothing and returns false if the result could not be stored.
  bool load_with(Scaling scaling, const EntryValues& values);
  void scale(double* values, bool by_rows) const;

  Ordering ordering_;
  std::uint64_t digest_;
  Scaling scaling_;
  Matrix matrix_;
  FixedRows fixed_;
};

}  // namespace cams
