#include "cpr/block_ilu.hpp"

#include "cpr/block_inverse.hpp"

namespace cams::cpr {
namespace {

/// The diagonal blocks are raised by this share. It outweighs the rounding of U, which would else
/// decide the sign of a pivot in a nearly sealed region, and such regions are the first stage's.
constexpr double kRaisedDiagonal = 1e-6;

/// A row's residual is formed this long before its turn, so that the sweep does not wait for it.
constexpr Index kRowsAhead = 4;

/// Room for `count` blocks, and for a piece that overhangs the last.
template <class T>
Array<T> new_blocks(std::size_t count, int n) {
  Array<T> blocks(count * n * n + kOverhang);
  std::fill(blocks.end() - kOverhang, blocks.end(), T{0});
  return blocks;
}

}  // namespace

BlockIlu::BlockIlu(const Pattern& pattern, int block_size)
    : pattern_(pattern), n_(block_size), lower_start_(pattern.start.size()), cell_(block_size) {
  const Index rows = pattern.rows();
  PetscInt lower = 0;
  for (Index i = 0; i < rows; ++i) {
    lower_start_[i] = lower;
    for (const PetscInt* j = &pattern.column[pattern.start[i]]; *j < i; ++j) ++lower;
  }
  lower_start_[rows] = lower;
  lower_ = new_blocks<float>(lower, n_);
  upper_ = new_blocks<float>(upper_start(rows), n_);
  inverse_pivots_ = new_blocks<double>(rows, n_);
}

/// Factors row after row, each in a copy with padded columns.
template <int N>
class BlockIlu::Elimination {
 public:
  Elimination(BlockSize<N> n, BlockIlu& ilu)
      : n_(n),
        ilu_(ilu),
        row_(ilu.pattern_.longest_row() * n * n.padded()),
        entry_of_(ilu.pattern_.rows()) {
    std::ranges::fill(entry_of_, -1);
  }

  Outcome run(Subdomain& subdomain, const Jacobian& jacobian) {
    Outcome outcome;
    BlockInverter invert(n_);
    auto inverse = n_.new_block();
    Lanes<float, kLanes> probe{};  // zero, unless an entry is not finite
    for (Index i = 0; i < ilu_.pattern_.rows(); ++i) {
      const BlockRow given = subdomain.row(n_, jacobian, i);
      const PetscInt length = ilu_.pattern_.length(i);
      const PetscInt diagonal = ilu_.lower_length(i);
      load_row(i, given);
      eliminate(i);
      if (!invert(block(diagonal), inverse.data())) {
        given.copy(n_, diagonal, block(diagonal));
        invert(block(diagonal), inverse.data());
        ++outcome.replaced_pivots;
      }
      for_pieces([&](int c, int top) {
        store(ilu_.inverse_pivots_.data() + (i * n_ + c) * n_ + top,
              load<kLanes>(inverse.data() + c * n_.padded() + top));
      });
      probe += divide(inverse.data(), diagonal + 1, length,
                      ilu_.upper_.data() + ilu_.upper_start(i) * (n_ * n_)) +
               divide(inverse.data(), 0, diagonal,
                      ilu_.lower_.data() + ilu_.lower_start_[i] * (n_ * n_));
    }
    for (int lane = 0; lane < kLanes; ++lane) outcome.in_range &= probe[lane] == 0;
    return outcome;
  }

 private:
  static constexpr int kLanes = BlockSize<N>::kLanes;

  double* block(PetscInt k) { return row_.data() + k * n_ * n_.padded(); }

  /// In the order of memory, so that a piece overhangs only what is yet to be written.
  template <class Body>
  void for_pieces(Body body) const {
    for (int c = 0; c < n_; ++c) {
      for (int top = 0; top < n_; top += kLanes) body(c, top);
    }
  }

  /// Stores the row's blocks from `first` up to `last`, times `inverse`. Returns zero times their
  /// sum.
  Lanes<float, kLanes> divide(const double* inverse, PetscInt first, PetscInt last, float* to) {
    Lanes<float, kLanes> sum{};
    for (PetscInt k = first; k < last; ++k, to += n_ * n_) {
      for_pieces([&](int c, int top) {
        const auto piece =
            convert<float>(n_.product(inverse + top, n_.padded(), block(k) + c * n_.padded()));
        store(to + c * n_ + top, piece);
        sum += piece;
      });
    }
    return sum * 0;
  }

  void load_row(Index i, const BlockRow& given) {
    const PetscInt first = ilu_.pattern_.start[i];
    const std::span<const PetscInt> columns = ilu_.pattern_.row(i);
    for (Index k = 0; k < count_of(columns); ++k) {
      given.copy(n_, k, block(k));
      entry_of_[columns[k]] = first + k;
    }
    double* diagonal = block(ilu_.lower_length(i));
    for_pieces([&](int c, int top) {
      double* piece = diagonal + c * n_.padded() + top;
      store(piece, load<kLanes>(piece) * (1 + kRaisedDiagonal));
    });
  }

  /// A_ij −= A_ik U_kj for each earlier neighbour k, wherever row i has a block j.
  void eliminate(Index i) {
    const PetscInt first = ilu_.pattern_.start[i];
    const PetscInt* columns = ilu_.pattern_.column.data();
    for (PetscInt entry = 0, lower = ilu_.lower_length(i); entry < lower; ++entry) {
      const auto k = static_cast<Index>(columns[first + entry]);
      const float* upper = ilu_.upper_.data() + ilu_.upper_start(k) * (n_ * n_);
      const double* multiplier = block(entry);
      for (const PetscInt j : ilu_.pattern_.row(k).subspan(ilu_.lower_length(k) + 1)) {
        if (entry_of_[j] >= first) {
          double* target = block(entry_of_[j] - first);
          for_pieces([&](int c, int top) {
            double* piece = target + c * n_.padded() + top;
            store(piece,
                  load<kLanes>(piece) - n_.product(multiplier + top, n_.padded(), upper + c * n_));
          });
        }
        upper += n_ * n_;
      }
    }
  }

  BlockSize<N> n_;
  BlockIlu& ilu_;
  Array<double> row_;
  Array<PetscInt> entry_of_;  // in the pattern, of the last row that had this column
};

BlockIlu::Outcome BlockIlu::factor(Subdomain& subdomain, const Jacobian& jacobian) {
  Outcome outcome;
  with_block_size(n_, [&](auto n) { outcome = Elimination(n, *this).run(subdomain, jacobian); });
  // A product of blocks for each entry, and one more for each entry of L.
  check(PetscLogFlops(2.0 * n_ * (2 * lower_.size() + upper_.size() + inverse_pivots_.size())));
  return outcome;
}

/// Each row waits for the one before it, so that neighbour's block comes last.
template <int N>
void BlockIlu::sweep_down(BlockSize<N> n, const Correction correction, const Index* origins,
                          double* y) const {
  const PetscInt* start = pattern_.start.data();
  const PetscInt* columns = pattern_.column.data();
  const float* lower = lower_.data();
  const double* pivot = inverse_pivots_.data();
  const Index rows = pattern_.rows();
  const auto prepare = [&](Index row) {
    if (row >= rows) return;
    const Index cell = origins ? origins[row] : row;
    if (cell >= 0) correction.residual(n, cell, y + row * n.padded());
  };
  for (Index row = 0; row < kRowsAhead; ++row) prepare(row);
  for (Index i = 0; i < rows; ++i, pivot += n * n) {
    prepare(i + kRowsAhead);
    double* yi = y + i * n.padded();
    const double* r = yi;
    if (n > n.kLanes) r = std::copy_n(yi, +n, cell_.data()) - n;
    const float* blocks = nullptr;
    for (int top = 0; top < n; top += n.kLanes) {
      auto sum = n.product(pivot + top, n, r);
      blocks = lower;
      for (const PetscInt* j = columns + start[i]; *j < i; ++j, blocks += n * n) {
        sum -= n.product(blocks + top, n, y + *j * n.padded());
      }
      store(yi + top, sum);
    }
    lower = blocks;
  }
}

template <int N>
void BlockIlu::sweep_up(BlockSize<N> n, const Correction correction, const Index* origins,
                        double* y) const {
  const PetscInt* start = pattern_.start.data();
  const PetscInt* columns = pattern_.column.data();
  const float* upper = upper_.data() + upper_start(pattern_.rows()) * (n * n);
  for (Index i = pattern_.rows() - 1; i >= 0; --i) {
    double* yi = y + i * n.padded();
    const float* blocks = nullptr;
    for (int top = 0; top < n; top += n.kLanes) {
      auto sum = load<BlockSize<N>::kLanes>(yi + top);
      blocks = upper;
      for (const PetscInt* j = columns + start[i + 1] - 1; *j > i; --j) {
        blocks -= n * n;
        sum -= n.product(blocks + top, n, y + *j * n.padded());
      }
      store(yi + top, sum);
    }
    upper = blocks;
    const Index cell = origins ? origins[i] : i;
    if (cell >= 0) correction.combine(n, cell, yi);
  }
}

void BlockIlu::correct(const Correction& correction, std::span<const Index> origins,
                       double* y) const {
  const Index* cells = origins.empty() ? nullptr : origins.data();
  with_block_size(n_, [&](auto n) {
    sweep_down(n, correction, cells, y);
    sweep_up(n, correction, cells, y);
  });
  check(PetscLogFlops(2.0 * (lower_.size() + upper_.size() + inverse_pivots_.size())));
}

void BlockIlu::solve_transposed(double* x) const {
  const std::ptrdiff_t n = n_;
  const auto at = [&](PetscInt row) { return x + row * std::ptrdiff_t{padded_length(n_)}; };
  const auto spread = [&](const double* from, const float* blocks, std::span<const PetscInt> rows) {
    for (const PetscInt j : rows) {
      for (int c = 0; c < n; ++c, blocks += n) {
        at(j)[c] -= std::inner_product(from, from + n, blocks, 0.0);
      }
    }
  };
  for (Index i = 0; i < pattern_.rows(); ++i) {
    spread(at(i), &upper_[upper_start(i) * n * n], pattern_.row(i).subspan(lower_length(i) + 1));
  }
  for (Index i = pattern_.rows() - 1; i >= 0; --i) {
    spread(at(i), &lower_[lower_start_[i] * n * n], pattern_.row(i).first(lower_length(i)));
    std::copy_n(at(i), n, cell_.begin());
    for (int c = 0; c < n; ++c) {
      at(i)[c] =
          std::inner_product(cell_.begin(), cell_.end(), &inverse_pivots_[(i * n + c) * n], 0.0);
    }
  }
  check(PetscLogFlops(2.0 * (lower_.size() + upper_.size() + inverse_pivots_.size())));
}

std::size_t BlockIlu::bytes() const {
  return sizeof(float) * (lower_.size() + upper_.size()) + sizeof(double) * inverse_pivots_.size() +
         sizeof(PetscInt) * lower_start_.size();
}

}  // namespace cams::cpr
