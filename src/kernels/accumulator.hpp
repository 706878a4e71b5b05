// Summing the terms of a sparse row.
#pragma once

#include <memory>
#include <span>

#include "kernels/prolongation.hpp"
#include "kernels/workspace.hpp"

namespace cams {

/// Sums terms by place in a full-length row, and lists the places that get one.
class Accumulator {
 public:
  /// Not a plain byte, after whose store a compiler must load everything else again.
  enum class Mark : std::uint8_t { kListed, kNew };

  /// Places run from -kSpareColumns to below `size`. Those below zero are never listed.
  explicit Accumulator(Index size, Workspace::Loan* loan = nullptr)
      : sums_(kSpareColumns + size, loan),
        marks_(filled(kSpareColumns + size, Mark::kNew)),
        places_(std::make_unique_for_overwrite<Index[]>(size + 1)) {
    std::fill_n(sums_.data(), marks_.size(), 0.0);
    std::fill_n(marks_.begin(), kSpareColumns, Mark::kListed);
  }

  /// What a kernel holds in registers.
  struct Cursor {
    double* sum;
    Mark* mark;
    Index* next;

    void add(Slot place, double term) {
      sum[place] += term;
      *next = static_cast<Index>(place);
      next += static_cast<int>(std::exchange(mark[place], Mark::kListed));
    }
    /// Each listed place must be taken before the next row.
    [[nodiscard]] double take(Slot place) const {
      mark[place] = Mark::kNew;
      return std::exchange(sum[place], 0);
    }
  };

  Cursor start() { return {sums_.data() + kSpareColumns, &marks_[kSpareColumns], places_.get()}; }
  [[nodiscard]] std::span<const Index> places(const Cursor& end) const {
    return {places_.get(), end.next};
  }

  /// Without the list of places, of which only the first pages are ever touched.
  [[nodiscard]] std::size_t bytes() const { return sums_.bytes() + bytes_of(marks_); }

 private:
  LentOrOwn<double> sums_;
  Array<Mark> marks_;
  std::unique_ptr<Index[]> places_;  // not an Array, since few of its pages are ever used
};

}  // namespace cams
