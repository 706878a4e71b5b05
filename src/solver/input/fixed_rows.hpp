// Fixed rows around the cycle: they are solved exactly, and their values drive the other rows.
#pragma once

#include "solver/input/survey.hpp"

namespace cams {

/// Vectors are unscaled, and have an entry for each node. All is collective.
class FixedRows {
 public:
  FixedRows() = default;
  FixedRows(const Ordering& ordering, const Survey& survey);

  void read(const EntryValues& values);

  [[nodiscard]] const std::vector<Index>& rows() const { return rows_; }

  /// Notes the fixed rows' part of b, and moves what it drives into the other rows.
  void before_cycle(double* b, double* work, bool transposed);
  /// Sets the fixed rows of x.
  void after_cycle(double* x, double* work, bool transposed) const;

 private:
  struct Coupling {
    Index row;
    Index column;  // a fixed row
    Index entry;
    double value;
  };

  const Ordering* ordering_ = nullptr;
  std::vector<Index> rows_;
  std::vector<double> inverse_diagonal_;
  std::vector<double> noted_;
  std::vector<Coupling> couplings_;
  bool drives_ = false;  // whether any rank has couplings
};

}  // namespace cams
