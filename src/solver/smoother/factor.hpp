// The couplings of L or U. They are the matrix's own, and take no memory, but in the slices that
// elimination has set apart.
#pragma once

#include "solver/matrix/residual.hpp"

namespace cams {

template <class Real>
class Factor {
 public:
  /// What a kernel holds in registers.
  struct View {
    TriangleView<Real> own;
    Real* const* copies;  // for each slice; null unless it is apart

    [[nodiscard]] bool is_apart(Index slice) const { return copies[slice] != nullptr; }
    /// The couplings from the slice's first slot on.
    [[nodiscard]] const Real* of(Index slice) const {
      return is_apart(slice) ? copies[slice] : own.of(slice);
    }
    /// `visit(w_ij, x_j)` for each column of a slice.
    template <Sweep Way, class Visit>
    void visit(Index slice, const double* x, Visit visit) const {
      own.template visit<Way>(slice, of(slice), x, visit);
    }
    /// `sum` plus the sum of w_ij x_j.
    template <Sweep Way>
    Doubles add(Doubles sum, Index slice, const double* x) const {
      visit<Way>(slice, x, [&](const Doubles& w, const Doubles& other) { sum += w * other; });
      return sum;
    }
  };

  /// Starts again from a side of `a`, which it refers to.
  void reset(const Pattern& pattern, const Coefficients<Real>& a, int side) {
    copies_.assign(pattern.slices(), nullptr);
    chunks_.clear();
    free_ = 0;
    chunk_ = std::min(kLargestChunk, pattern.sides[side].slots() / 16);
    view_ = {{pattern, a.weight, side}, copies_.data()};
  }

  /// Gives a slice couplings of its own, if it has none yet.
  [[gnu::noinline]] void set_apart(Index slice) {
    if (view_.is_apart(slice)) return;
    const Index count = view_.own.slots(slice);
    if (count >= free_) free_ = count_of(chunks_.emplace_back(std::max(count + 1, chunk_)));
    copies_[slice] = chunks_.back().data() + (count_of(chunks_.back()) - free_);
    free_ -= count;
    std::copy_n(view_.own.of(slice), count, copies_[slice]);
  }

  [[nodiscard]] const View& view() const { return view_; }
  /// The coupling in a slot of row i.
  [[nodiscard]] Real at(Index i, Index slot) const {
    return view_.of(i / kSlice)[slot - view_.own.start[i / kSlice]];
  }
  /// The same, in a slice that is apart.
  Real& changed(Index i, Index slot) {
    return copies_[i / kSlice][slot - view_.own.start[i / kSlice]];
  }

  [[nodiscard]] std::size_t bytes() const {
    std::size_t total = bytes_of(copies_);
    for (const Array<Real>& chunk : chunks_) total += bytes_of(chunk);
    return total;
  }

 private:
  static constexpr Index kLargestChunk = 1 << 16;

  View view_{};
  Array<Real*> copies_;
  std::vector<Array<Real>> chunks_;
  Index chunk_ = 0;
  Index free_ = 0;  // at the end of the last chunk
};

}  // namespace cams
