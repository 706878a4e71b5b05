// The paths along which pressure spreads: a matrix with none but positive couplings.
#pragma once

#include "kernels/matrix.hpp"
#include "kernels/workspace.hpp"

namespace cams {

/// Blocks and basis functions are made from this, in single precision for any matrix.
///
/// Flat elements have couplings of both signs that nearly cancel, across their weak directions. So
/// where a row's wrong-signed couplings make up more than `cancelling_share` of the others, the
/// largest of them is taken off all the others. The wrong-signed ones themselves count as zero.
class FlowGraph {
 public:
  /// It refers to the matrix and the workspace.
  FlowGraph(const Matrix& matrix, double cancelling_share, Workspace& workspace)
      : pattern(matrix.pattern()), room(workspace) {
    read(matrix, cancelling_share);
  }
  FlowGraph(const FlowGraph&) = delete;
  FlowGraph& operator=(const FlowGraph&) = delete;

  /// For a matrix with the same pattern.
  void read(const Matrix& matrix, double cancelling_share);

  [[nodiscard]] bool is_coupled(Index i) const { return mass[i] > 0; }

  /// `visit(j, w_ij)` for the stored couplings of a row, which may be zero.
  template <class Visit>
  void visit_row(Index i, Visit visit) const {
    const float taken = taken_[i];
    for (const int side : {kLower, kUpper}) {
      pattern.sides[side].visit_row(
          i, [&](Index j, Slot slot) { visit(j, std::max(weight_[side][slot] - taken, 0.0F)); });
    }
  }

  /// For kernels: `visit(neighbours, weights)` for each column of one side of a slice.
  template <class Visit>
  void visit_side(int side, Index slice, Visit visit) const {
    const Floats taken = load<kSlice>(&taken_[kSlice * slice]);
    pattern.sides[side].view().visit_slice(slice, [&, w = weight_[side]](auto others, Slot slot) {
      visit(others, larger(load<kSlice>(w + slot) - taken, Floats{}));
    });
  }
  template <class Visit>
  void visit_slice(Index slice, Visit visit) const {
    for (const int side : {kLower, kUpper}) visit_side(side, slice, visit);
  }

  [[nodiscard]] std::size_t bytes() const {
    return bytes_of(leak, mass, taken_, rounded_[kLower], rounded_[kUpper]);
  }

  const Pattern& pattern;
  Workspace& room;    // for the kernels that work on it to borrow
  Array<float> leak;  // that of the matrix, or zero where that is negative
  Array<float> mass;  // the sum of |w_ij|

 private:
  template <class Real>
  void read_slice(const Weights<Real>& w, const double* leaks, double cancelling_share,
                  Index slice);

  Array<float> taken_;                // off each coupling of a row
  Weights<float> rounded_;            // the couplings of a matrix in double precision
  BothSides<const float*> weight_{};  // those, or the matrix's own
};

}  // namespace cams
