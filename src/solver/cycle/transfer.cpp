#include "solver/cycle/transfer.hpp"

#include "solver/machine/instructions.hpp"

namespace cams {
namespace {

/// Neighbours add to the same sums and would wait for each other, so distant cells take turns.
template <int Width, class Real>
void scatter_rows(const Index* column, const float* weight, Index size, const Real* fine,
                  Real* sums) {
  const auto add = [&](std::size_t i) {
    const auto parts = convert<Real>(load<Width>(weight + Width * i)) * fine[i];
    for (int k = 0; k < Width; ++k) sums[column[Width * i + k]] += parts[k];
  };
  const Index half = size / 2;
  for (Index i = 0; i < half; ++i) {
    add(i);
    add(half + i);
  }
  if (size % 2 == 1) add(size - 1);
}

template <int Width, class Real>
void gather_rows(const Index* column, const float* weight, Index size, const Real* coarse,
                 Real* fine) {
  for (std::size_t i = 0; i < static_cast<std::size_t>(size); ++i) {
    Real sum = 0;
    for (int k = 0; k < Width; ++k) sum += weight[Width * i + k] * coarse[column[Width * i + k]];
    fine[i] += sum;
  }
}

}  // namespace

template <class Real>
Transfer<Real>::Transfer(const Prolongation& basis, Index fine_size)
    : fine_size_(fine_size),
      columns_(basis.columns() + basis.width),
      sums_(basis.coarse.ranks() > 1 ? basis.columns() : 0) {}

template <class Real>
void Transfer<Real>::restrict_to(const Prolongation& basis, const Real* fine, Real* coarse) {
  std::ranges::fill(columns_, 0);
  with_width(basis.width, [&](auto width) {
    vectorised([&] {
      scatter_rows<width>(basis.column.data(), basis.weight.data(), fine_size_, fine,
                          columns_.data());
    });
  });
  const Index owned = basis.coarse.size();
  if (basis.coarse.ranks() == 1) {
    std::copy_n(columns_.begin(), owned, coarse);
    return;
  }
  std::copy_n(columns_.begin(), sums_.size(), sums_.begin());
  basis.halo.send_back(sums_.data() + owned, sums_.data(), MPI_SUM);
  std::copy_n(sums_.begin(), owned, coarse);
}

template <class Real>
void Transfer<Real>::prolong(const Prolongation& basis, const Real* coarse, Real* fine) {
  const Index owned = basis.coarse.size();
  basis.halo.fetch(coarse, columns_.data() + owned,
                   [&] { std::copy_n(coarse, owned, columns_.begin()); });
  std::fill(columns_.end() - basis.width, columns_.end(), 0);
  with_width(basis.width, [&](auto width) {
    vectorised([&] {
      gather_rows<width>(basis.column.data(), basis.weight.data(), fine_size_, columns_.data(),
                         fine);
    });
  });
}

template class Transfer<float>;
template class Transfer<double>;

}  // namespace cams
