// A first look at the values of a matrix: whether it is a pressure equation, and at what scale.
#pragma once

#include "solver/input/ordering.hpp"

namespace cams {

/// Couplings below this share of the diagonal are lost to rounding in the row's equation.
constexpr double kNegligibleCoupling = 1e-14;

struct Survey {
  /// Rows coupled to nothing: fixed pressures, by unit rows or by penalty, and inactive cells.
  std::vector<Index> fixed;
  Array<double> diagonal;  // of each row
  /// Over the other rows, on all ranks.
  double smallest_diagonal = 1;
  double largest_diagonal = 1;
  bool any_fixed = false;
  bool any_positive = false;
  bool any_negative = false;
};

/// Collective. Throws on all ranks if the matrix cannot be used.
Survey survey(const Ordering& ordering, const EntryValues& values);

/// Calls `work` with a function that gathers the values of eight entries.
template <class Work>
void with_gatherer(const EntryValues& values, Work work) {
  if (values.rest.empty()) {
    return work([main = values.main](const Ints& at) { return Doubles::gathered(main, at); });
  }
  work([&values](const Ints& at) {
    if (!any_of(at >= values.main_count)) return Doubles::gathered(values.main, at);
    return Doubles{{values[at[0]], values[at[1]], values[at[2]], values[at[3]]},
                   {values[at[4]], values[at[5]], values[at[6]], values[at[7]]}};
  });
}

/// The diagonal entries of a slice, and zeros for fillers.
template <class Gather>
Doubles gather_diagonals(const Ordering& ordering, Index slice, Gather gather) {
  const Ints entry = ordering.entries().diagonals(slice);
  return where(entry >= 0, gather(entry & (entry >= 0)));
}

/// The entries in the eight slots from `slot` on, and zeros in those to the ground.
template <class Gather>
Doubles gather_couplings(const Ordering& ordering, Index slice, int side, Index slot,
                         Gather gather) {
  const Pattern& pattern = ordering.pattern();
  return where(load<kSlice>(&pattern.sides[side].column[slot]) != pattern.ground(),
               gather(ordering.entries().of_slots(slice, side, slot)));
}

}  // namespace cams
