#include "solver/cycle/transfer.hpp"

#include "solver/machine/instructions.hpp"

namespace cams {
namespace {

constexpr int kEmptySlots = 8;
constexpr int kCopies = 4;

/// Neighbours add to the same sums and would wait for each other, so four cells in a row each have
/// their own copy of the sums.
template <int Width, class Real>
void scatter_rows(const Index* column, const float* weight, Index size, const Real* fine,
                  Real* copies) {
  const auto add = [&](std::size_t i, Real* sums) {
    const Real value = fine[i];
    const Index* columns = column + Width * i;
    const float* weights = weight + Width * i;
    for (int k = 0; k < Width; ++k) {
      sums[std::ptrdiff_t{kCopies} * columns[k]] += weights[k] * value;
    }
  };
  Index i = 0;
  for (; i + kCopies <= size; i += kCopies) {
    for (int k = 0; k < kCopies; ++k) add(i + k, copies + k);
  }
  for (; i < size; ++i) add(i, copies);
}

template <int Width, class Real>
void gather_rows(const Index* column, const float* weight, Index size, const Real* coarse,
                 Real* fine) {
  const auto parts = [&](std::size_t i) {
    return convert<Real>(load<Width>(weight + Width * i)) *
           gather<Width>(coarse, column + Width * i);
  };
  Index i = 0;
  for (; i + Width <= size; i += Width) {
    store(fine + i,
          load<Width>(fine + i) + sums_of_rows<Width>([&](int k) { return parts(i + k); }));
  }
  for (; i < size; ++i) fine[i] += sum_of(parts(i));
}

/// Goes through the lines of a BoxBasis with the corners of one layer of patches at hand: `open`
/// and `close` get the layer's columns, and `line` its first row and length, its corners and its
/// patches.
template <class Real, class Open, class Line, class Close>
void visit_layers(const BoxBasis& basis, Array<Real>& corners, Open open, Line line, Close close) {
  const std::size_t layer_size =
      std::size_t{BoxBasis::kCorners} * basis.patches[0] * basis.patches[1];
  corners.resize(layer_size);
  Index layer = -1;
  basis.boxes.grid.visit_lines([&](Index first, const Point& cell, Index length) {
    if (const Index next = basis.patch_of[2][cell[2]]; next != layer) {
      if (layer >= 0) close(&basis.column[layer_size * layer]);
      open(&basis.column[layer_size * (layer = next)]);
    }
    line(first, length,
         &corners[std::size_t{BoxBasis::kCorners} * basis.patches[0] * basis.patch_of[1][cell[1]]],
         &basis.patch_of[0][cell[0]]);
  });
  if (layer >= 0) close(&basis.column[layer_size * layer]);
}

}  // namespace

template <class Real>
Transfer<Real>::Transfer(const CoarseColumns& columns, Index fine_size)
    : fine_size_(fine_size),
      columns_(columns.columns() + kEmptySlots),
      sums_(columns.coarse.ranks() > 1 ? columns.columns() : 0) {}

template <class Real>
void Transfer<Real>::scatter(const Prolongation& basis, const Real* fine) {
  copies_.assign(kCopies * columns_.size(), 0);
  with_width(basis.width, [&](auto width) {
    vectorised([&] {
      scatter_rows<width>(basis.column.data(), basis.weight.data(), fine_size_, fine,
                          copies_.data());
      for (std::size_t c = 0; c < columns_.size(); ++c) {
        columns_[c] = sum_of(load<kCopies>(&copies_[kCopies * c]));
      }
    });
  });
}

template <class Real>
void Transfer<Real>::interpolate(const Prolongation& basis, Real* fine) {
  with_width(basis.width, [&](auto width) {
    vectorised([&] {
      gather_rows<width>(basis.column.data(), basis.weight.data(), fine_size_, columns_.data(),
                         fine);
    });
  });
}

template <class Real>
void Transfer<Real>::scatter(const BoxBasis& basis, const Real* fine) {
  std::ranges::fill(columns_, 0);
  vectorised([&, weights = basis.weight.data()] {
    const auto line = [weights, fine](Index first, Index length, Real* corners,
                                      const Index* patch) {
#pragma GCC unroll 4
      for (Index k = 0; k < length; ++k) {
        Real* sums = corners + std::ptrdiff_t{BoxBasis::kCorners} * patch[k];
        store(sums,
              load<8>(sums) + convert<Real>(BoxBasis::row(weights, first + k)) * fine[first + k]);
      }
    };
    visit_layers(
        basis, corners_, [&](const Index*) { std::ranges::fill(corners_, 0); }, line,
        [&](const Index* column) {
          for (std::size_t k = 0; k < corners_.size(); ++k) {
            columns_[column[k]] += corners_[k] / BoxBasis::kOne;
          }
        });
  });
}

template <class Real>
void Transfer<Real>::interpolate(const BoxBasis& basis, Real* fine) {
  vectorised([&, weights = basis.weight.data()] {
    const auto line = [weights, fine](Index first, Index length, const Real* corners,
                                      const Index* patch) {
      const auto parts = [&](Index k) {
        return convert<Real>(BoxBasis::row(weights, first + k)) *
               load<8>(corners + std::ptrdiff_t{BoxBasis::kCorners} * patch[k]);
      };
      Index k = 0;
      for (; k + 8 <= length; k += 8) {
        store(fine + first + k,
              load<8>(fine + first + k) + sums_of_rows<8>([&](int m) { return parts(k + m); }));
      }
      for (; k < length; ++k) fine[first + k] += sum_of(parts(k));
    };
    const auto open = [&](const Index* column) {
      for (std::size_t k = 0; k < corners_.size(); k += 8) {
        store(&corners_[k], gather<8>(columns_.data(), column + k) / BoxBasis::kOne);
      }
    };
    visit_layers(basis, corners_, open, line, [](const Index*) {});
  });
}

template <class Real>
void Transfer<Real>::collect(const CoarseColumns& columns, Real* coarse) {
  const Index owned = columns.coarse.size();
  if (columns.coarse.ranks() == 1) {
    std::copy_n(columns_.begin(), owned, coarse);
    return;
  }
  std::copy_n(columns_.begin(), sums_.size(), sums_.begin());
  columns.halo.send_back(sums_.data() + owned, sums_.data(), MPI_SUM);
  std::copy_n(sums_.begin(), owned, coarse);
}

template <class Real>
void Transfer<Real>::spread(const CoarseColumns& columns, const Real* coarse) {
  const Index owned = columns.coarse.size();
  columns.halo.fetch(coarse, columns_.data() + owned,
                     [&] { std::copy_n(coarse, owned, columns_.begin()); });
  std::fill(columns_.end() - kEmptySlots, columns_.end(), 0);
}

template class Transfer<float>;
template class Transfer<double>;

}  // namespace cams
