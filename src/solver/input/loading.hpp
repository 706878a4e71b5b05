// The numeric half of reading a matrix: one pass from its entries to scaled couplings.
#pragma once

#include "solver/input/survey.hpp"
#include "solver/matrix/matrix.hpp"

namespace cams {

/// cams works on R A C, for diagonal matrices R and C. Both are zero in fixed rows, which takes
/// those out of the matrix.
struct Scaling {
  double unit = 1;       // R, if `row` is empty
  Array<double> row;     // for each row
  Array<double> column;  // for each node; empty if C is the identity
  bool by_row = false;   // whether the two are in use, which all ranks agree on
  bool by_column = false;

  [[nodiscard]] Doubles rows_of(Index slice) const {
    return by_row ? Doubles::from(&row[kSlice * slice]) : Doubles::all(unit);
  }
  [[nodiscard]] double of_row(Index i) const { return by_row ? row[i] : unit; }
  [[nodiscard]] double of_column(Index i) const { return by_column ? column[i] : 1; }

  /// Spell out the scale of each row or column, so that it can be changed.
  Array<double>& each_row(const Pattern& pattern);
  Array<double>& each_column(const Pattern& pattern);
};

/// Collective. Makes the diagonal positive and about one, and takes out the fixed rows.
Scaling plain_scaling(const Pattern& pattern, const Survey& survey);

/// The precision that holds a diagonal of this range.
Precision precision_for(const Survey& survey, Precision wanted);

/// Collective. Sets `matrix`, which has the ordering's pattern. False if the values do not suit the
/// scaling or the precision, on this rank: a row is not finite, has become fixed or ceased to be,
/// or has a diagonal of the wrong sign or out of range.
bool load(const Ordering& ordering, const EntryValues& values, const Scaling& scaling,
          Matrix& matrix);

/// Collective. The same for a coarse system, whose rows have their sums in place of the diagonal.
void load_coarse(const Ordering& ordering, const EntryValues& values, Matrix& matrix);

}  // namespace cams
