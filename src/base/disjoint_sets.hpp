// Union-find.
#pragma once

#include <numeric>

#include "base/array.hpp"

namespace cams {

class DisjointSets {
 public:
  /// Each item is a set of its own.
  explicit DisjointSets(Index items) : parent_(items) { reset(); }

  void reset() { std::iota(parent_.begin(), parent_.end(), 0); }

  /// The first item of an item's set.
  Index of(Index item) {
    while (parent_[item] != item) item = parent_[item] = parent_[parent_[item]];
    return item;
  }
  void join(Index a, Index b) {
    const Index first = of(a);
    const Index second = of(b);
    parent_[std::max(first, second)] = std::min(first, second);
  }

  /// For kernels. Each item has itself or an earlier item of its set.
  Index* parents() { return parent_.data(); }
  /// of() for each item.
  Array<Index> firsts() && {
    for (Index& parent : parent_) parent = parent_[parent];
    return std::move(parent_);
  }

 private:
  Array<Index> parent_;
};

}  // namespace cams
