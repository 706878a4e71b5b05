// The vector that the second stage works on.
#pragma once

#include <span>

#include "cpr/block.hpp"
#include "solver/machine/array.hpp"

namespace cams::cpr {

/// A padded column for each of `slots` places. Cell i is in place `places[i]`, or in place i if
/// that list is empty.
class CellVector {
 public:
  CellVector(int block_size, Index cells, Index slots, std::span<const Index> places = {})
      : n_(block_size),
        cells_(cells),
        places_(places),
        values_(std::size_t{1} * slots * padded_length(block_size)) {}

  /// A copy for a kernel's loop, which no store can alias.
  template <int N>
  struct View {
    BlockSize<N> n;
    double* values;
    const Index* places;
    double* operator[](Index cell) const {
      return values + (places ? places[cell] : cell) * std::ptrdiff_t{padded_length(n)};
    }
  };
  template <int N>
  View<N> view(BlockSize<N> n) {
    return {n, values_.data(), places_.empty() ? nullptr : places_.data()};
  }

  double* data() { return values_.data(); }
  [[nodiscard]] std::size_t bytes() const { return values_.size() * sizeof(double); }

  /// From and to the interlaced order of the application.
  void assign(const double* from) {
    const auto cell = view(AnyBlockSize{n_});
    for (Index i = 0; i < cells_; ++i) {
      std::fill(std::copy_n(from + i * cell.n, n_, cell[i]), cell[i] + padded_length(n_), 0.0);
    }
  }
  void copy_to(double* to) {
    const auto cell = view(AnyBlockSize{n_});
    for (Index i = 0; i < cells_; ++i) std::copy_n(cell[i], n_, to + i * cell.n);
  }

 private:
  int n_;
  Index cells_;
  std::span<const Index> places_;
  Array<double> values_;
};

}  // namespace cams::cpr
