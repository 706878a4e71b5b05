// Eight dual blocks of one shape, solved side by side.
#pragma once

#include "solver/basis/box_basis.hpp"

namespace cams {

/// A dual block is a box. Along each axis it either spans a gap between two vertices, or lies on a
/// vertex plane, where the reduced problem drops the couplings.
struct BoxShape {
  std::array<Index, 3> gap;  // its length; 0 on a vertex plane

  [[nodiscard]] Index side(int a) const { return std::max(gap[a], 1); }
};

/// Rounds a row, in units of 1 / kOne, so that its sum is rounded only once.
inline void store_box_row(std::uint16_t* weights, std::ptrdiff_t i, BoxBasis::Row row) {
  using Row = BoxBasis::Row;
  row += shuffle(row, Row{}, [](int k) { return k % 2 == 1 ? k - 1 : 8 + k; });
  row += shuffle(row, Row{}, [](int k) { return k % 4 >= 2 ? k / 4 * 4 + 1 : 8 + k; });
  row += shuffle(row, Row{}, [](int k) { return k >= 4 ? 3 : 8 + k; });
  const auto sums = convert<std::int32_t>(row + 0.5F);
  const auto parts =
      sums - shuffle(sums, decltype(sums){}, [](int k) { return k > 0 ? k - 1 : 8; });
  store(weights + BoxBasis::kCorners * i, convert<std::uint16_t>(parts));
}

/// The elimination of LocalProblem, with a lane for each block in the matrix, and a lane for each
/// corner in the right-hand sides.
class BoxBatchSolver {
 public:
  static constexpr int kBlocks = 8;
  using Origins = std::array<Index, kBlocks>;

  BoxBatchSolver(const Stencil<float>& stencil, BoxBasis& basis)
      : stencil_(stencil), basis_(basis), weights_(basis.weight.data()) {}

  /// The blocks, and the cells around them, must be this rank's. An origin may be repeated.
  void solve(const BoxShape& shape, const Origins& origins) {
    size_ = shape.side(0) * shape.side(1) * shape.side(2);
    band_ = shape.gap[2] > 1 ? shape.side(0) * shape.side(1) : shape.gap[1] > 1 ? shape.side(0) : 1;
    if (count_of(unknowns_) < size_) unknowns_.resize(size_);
    Index k = 0;
    for (Index z = 0; z < shape.side(2); ++z) {
      for (Index y = 0; y < shape.side(1); ++y) {
        for (Index x = 0; x < shape.side(0); ++x) {
          form_row(unknowns_[k++], shape, {x, y, z}, origins);
        }
      }
    }
    for (k = 0; k < size_; ++k) eliminate(k, origins);
    for (k = size_ - 1; k >= 0; --k) substitute(k, origins);
  }

 private:
  using Row = BoxBasis::Row;
  static constexpr Index kWidestBand = BoxBasis::kLongestSide * BoxBasis::kLongestSide * 9 / 4;

  struct alignas(32) Unknown {
    Row values[kBlocks];
    Row leak;                // then the inverse pivot
    Row ahead[kWidestBand];  // couplings to the next unknowns
    Index offset;
  };

  void form_row(Unknown& unknown, const BoxShape& shape, const std::array<Index, 3>& at,
                const Origins& origins) const {
    const Index offset = unknown.offset =
        at[0] + at[1] * stencil_.offset[1] + at[2] * stencil_.offset[2];
    Row leak = larger(gather<kBlocks>(stencil_.row_sum.data() + offset, origins.data()), Row{});
    Row values[kBlocks]{};
    for (Index d = 0; d < band_; ++d) unknown.ahead[d] = Row{};
    const auto add_boundary = [&](const float* couplings, Index step) {
      leak += gather<kBlocks>(couplings, origins.data());
      for (int b = 0; b < kBlocks; ++b) {
        values[b] += couplings[origins[b]] * BoxBasis::row(weights_, origins[b] + offset + step);
      }
    };
    for (int a = 0, stride = 1; a < stencil_.axes; stride *= shape.side(a++)) {
      if (shape.gap[a] == 0) continue;
      if (at[a] == 0) add_boundary(stencil_.lower(a) + offset, -stencil_.offset[a]);
      if (at[a] + 1 == shape.gap[a]) {
        add_boundary(stencil_.upper(a) + offset, stencil_.offset[a]);
      } else {
        unknown.ahead[stride - 1] = gather<kBlocks>(stencil_.upper(a) + offset, origins.data());
      }
    }
    unknown.leak = leak;
    std::copy_n(values, kBlocks, unknown.values);
  }

  void eliminate(Index k, const Origins& origins) {
    Unknown& pivot_row = unknowns_[k];
    const Index reach = std::min(band_, size_ - 1 - k);
    const Row leak = pivot_row.leak;
    Row pivot = leak;
    for (Index d = 0; d < reach; ++d) pivot += pivot_row.ahead[d];
    if (largest_of(-pivot) >= 0) [[unlikely]] {
      anchor(pivot_row, pivot, origins);
    }
    const Row inverse = pivot_row.leak = 1 / pivot;
    for (Index d = 0; d < reach; ++d) {
      Unknown& target = unknowns_[k + 1 + d];
      alignas(32) std::array<float, kBlocks> multiplier;
      const Row multipliers = pivot_row.ahead[d] * inverse;
      store(multiplier.data(), multipliers);
      target.leak += multipliers * leak;
      for (Index e = d + 1; e < reach; ++e) {
        target.ahead[e - d - 1] += multipliers * pivot_row.ahead[e];
      }
      for (int b = 0; b < kBlocks; ++b) target.values[b] += multiplier[b] * pivot_row.values[b];
    }
  }

  /// Cells that no boundary reaches belong to their own block, unless they are fixed rows.
  [[gnu::noinline]] void anchor(Unknown& unknown, Row& pivot, const Origins& origins) const {
    for (int b = 0; b < kBlocks; ++b) {
      if (pivot[b] > 0) continue;
      const Index i = origins[b] + unknown.offset;
      float couplings = 0;
      for (int a = 0; a < stencil_.axes; ++a) {
        couplings += stencil_.lower(a)[i] + stencil_.upper(a)[i];
      }
      const int own = BoxBasis::lane_of(basis_.boxes.box_of(basis_.boxes.grid.position(i)));
      unknown.values[b][own] = couplings > 0 ? BoxBasis::kOne : 0;
      pivot[b] = 1;
    }
  }

  void substitute(Index k, const Origins& origins) {
    Unknown& unknown = unknowns_[k];
    Row values[kBlocks];
    std::copy_n(unknown.values, kBlocks, values);
    for (Index d = 0; d < std::min(band_, size_ - 1 - k); ++d) {
      for (int b = 0; b < kBlocks; ++b) {
        values[b] += unknown.ahead[d][b] * unknowns_[k + 1 + d].values[b];
      }
    }
    for (int b = 0; b < kBlocks; ++b) {
      store_box_row(weights_, origins[b] + unknown.offset,
                    unknown.values[b] = values[b] * unknown.leak[b]);
    }
  }

  const Stencil<float>& stencil_;
  const BoxBasis& basis_;
  std::uint16_t* weights_;
  Array<Unknown> unknowns_;
  Index size_ = 0;
  Index band_ = 0;
};

}  // namespace cams
