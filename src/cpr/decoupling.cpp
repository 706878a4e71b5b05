#include "cpr/decoupling.hpp"

#include "cpr/block_inverse.hpp"

namespace cams::cpr {
namespace {

/// Cells whose entries are checked together, and are then still in the nearest cache.
constexpr Index kBatch = 32;

/// Room for `count` columns, and for a piece that overhangs the last.
Array<double> new_columns(std::size_t count, int n) {
  Array<double> columns(count * n + kOverhang);
  std::fill(columns.end() - kOverhang, columns.end(), 0.0);
  return columns;
}

/// Quasi-IMPES weights take the cell's other unknowns out of its pressure equation: they are the
/// pressure's row of D⁻¹. Scaled to a largest of 1 they leave the equation a balance of fluxes, and
/// so the pressure matrix nearly symmetric.
template <int N>
void find_weights(BlockSize<N> n, const Weighting& weighting, Index cell, const double* inverse,
                  double* weights) {
  if (weighting.type == PC_CAMS_CPR_WEIGHTS_QUASI_IMPES) {
    const double* row = inverse + weighting.pressure;
    double largest = 0;
    for (int e = 0; e < n; ++e) largest = std::max(largest, std::abs(row[e * n.padded()]));
    const double factor = 1 / largest;
    for (int e = 0; e < n; ++e) weights[e] = row[e * n.padded()] * factor;
    return;
  }
  for (int e = 0; e < n; ++e) {
    weights[e] = weighting.type == PC_CAMS_CPR_WEIGHTS_USER ? weighting.given[cell * n + e]
                 : weighting.type == PC_CAMS_CPR_WEIGHTS_SUM || e == weighting.pressure ? 1
                                                                                        : 0;
  }
}

/// Copies the pressure's column of `count` blocks, and weighs it into an entry of W A C.
template <int N>
void take_columns(BlockSize<N> n, const BlockRow& row, PetscInt count, int pressure,
                  const double* __restrict weights, double* __restrict columns,
                  double* __restrict entries) {
  for (PetscInt k = 0; k < count; ++k) {
    double sum = 0;
    for (int e = 0; e < n; ++e) {
      const double value = row(k, e, pressure);
      columns[k * n + e] = value;
      sum += weights[e] * value;
    }
    entries[k] = sum;
  }
}

/// A piece of one cell's part of A C p, taken from `from`.
template <int N>
auto less_columns(BlockSize<N> n, typename BlockSize<N>::Piece from, const PetscInt* start,
                  const PetscInt* cells, const double* columns, const double* p) {
  for (std::ptrdiff_t k = start[0]; k < start[1]; ++k) {
    from -= load<n.kLanes>(columns + k * n) * p[cells[k]];
  }
  return from;
}

[[gnu::noinline]] std::string not_finite(const Jacobian& jacobian, const Structure& structure,
                                         Index from) {
  while (jacobian.is_finite(from, from + 1)) ++from;
  return text("cams_cpr: the equations of ", name_of_cell(structure, from),
              " have an entry that is NaN or Inf.");
}

[[gnu::noinline]] std::string singular(const Structure& structure, Index cell) {
  return text("cams_cpr: the diagonal block of ", name_of_cell(structure, cell),
              " is singular. Give an inactive cell, or an absent phase, a unit row.");
}

[[gnu::noinline]] std::string badly_weighted(const Structure& structure, Index cell, double value) {
  return text("cams_cpr: with these weights, the pressure of ", name_of_cell(structure, cell),
              " has the coefficient ", value, " in its own equation. Check the weights and the ",
              "pressure index, or use -pc_cams_cpr_weights quasi_impes.");
}

}  // namespace

Decoupling::Decoupling(const std::shared_ptr<const Structure>& structure)
    : structure_(*structure),
      matrix_(structure),
      halo_(structure->cells, structure->ghosts),
      weights_(new_columns(structure->cells.size(), structure->block_size)),
      own_columns_(new_columns(structure->own.column.size(), structure->block_size)),
      other_columns_(new_columns(structure->other.column.size(), structure->block_size)),
      ghost_pressures_(structure->ghosts.size()) {}

template <int N>
std::optional<std::string> Decoupling::decouple(BlockSize<N> n, const Jacobian& jacobian,
                                                const Weighting& weighting) {
  const Pattern& own = structure_.own;
  const Index cells = own.rows();
  const int pressure = weighting.pressure;
  double* entries = matrix_.own().data();
  BlockInverter invert(n);
  auto block = n.new_block();
  auto inverse = n.new_block();
  for (Index i = 0; i < cells; ++i) {
    if (i % kBatch == 0 && !jacobian.is_finite(i, std::min(i + kBatch, cells))) {
      return not_finite(jacobian, structure_, i);
    }
    const auto diagonal = own.find(i, i);
    if (!diagonal) return singular(structure_, i);
    const BlockRow row = jacobian.own().row(n, own, i);
    row.copy(n, *diagonal, block.data());
    if (!invert(block.data(), inverse.data())) return singular(structure_, i);
    double* weights = weights_.data() + i * n;
    find_weights(n, weighting, i, inverse.data(), weights);
    const PetscInt first = own.start[i];
    take_columns(n, row, own.length(i), pressure, weights, own_columns_.data() + first * n,
                 entries + first);
    const double coefficient = entries[first + *diagonal];
    if (!std::isnormal(coefficient)) return badly_weighted(structure_, i, coefficient);
  }
  const Pattern& other = structure_.other;
  for (const Index i : structure_.border) {
    take_columns(n, jacobian.other().row(n, other, i), other.length(i), pressure,
                 weights_.data() + i * n, other_columns_.data() + other.start[i] * n,
                 matrix_.other().data() + other.start[i]);
  }
  return std::nullopt;
}

void Decoupling::update(const Jacobian& jacobian, const Weighting& weighting) {
  pressure_ = weighting.pressure;
  std::optional<std::string> fault;
  with_block_size(structure_.block_size, [&](auto n) { fault = decouple(n, jacobian, weighting); });
  refuse_values(structure_.cells, fault);
  matrix_.publish();
  const double n = structure_.block_size;
  check(PetscLogFlops(2 * (n * n * weights_.size() + own_columns_.size() + other_columns_.size())));
}

std::size_t Decoupling::bytes() const {
  return sizeof(double) * (matrix_.own().size() + matrix_.other().size() + weights_.size() +
                           own_columns_.size() + other_columns_.size());
}

void Decoupling::weigh(const double* b, double* p) const {
  with_block_size(structure_.block_size, [&](auto n) {
    const double* weights = weights_.data();
    for (Index i = 0, cells = structure_.cells.size(); i < cells; ++i) {
      double sum = 0;
      for (int e = 0; e < n; ++e) sum += weights[i * n + e] * b[i * n + e];
      p[i] = sum;
    }
  });
  check(PetscLogFlops(2.0 * weights_.size()));
}

void Decoupling::residual(const double* b, const double* p, CellVector& r) {
  halo_.fetch(p, ghost_pressures_.data(), [&] {
    with_block_size(structure_.block_size, [this, b, p, &r](auto n) {
      const auto result = r.view(n);
      const PetscInt* start = structure_.own.start.data();
      const PetscInt* neighbours = structure_.own.column.data();
      const double* columns = own_columns_.data();
      for (Index i = 0, cells = structure_.cells.size(); i < cells; ++i) {
        for (int top = 0; top < n; top += n.kLanes) {
          const auto given = n.piece(top, [&](int e) { return b[i * n + e]; });
          store(result[i] + top, less_columns(n, given, start + i, neighbours, columns + top, p));
        }
      }
    });
  });
  with_block_size(structure_.block_size, [&](auto n) {
    const auto result = r.view(n);
    for (const Index i : structure_.border) {
      for (int top = 0; top < n; top += n.kLanes) {
        store(result[i] + top,
              less_columns(n, load<n.kLanes>(result[i] + top), &structure_.other.start[i],
                           structure_.other.column.data(), other_columns_.data() + top,
                           ghost_pressures_.data()));
      }
    }
  });
  check(PetscLogFlops(2.0 * (own_columns_.size() + other_columns_.size())));
}

void Decoupling::combine(CellVector& y, const double* p, double* x) const {
  with_block_size(structure_.block_size, [this, &y, p, x](auto n) {
    const auto cell = y.view(n);
    const int pressure = pressure_;
    for (Index i = 0, cells = structure_.cells.size(); i < cells; ++i) {
      const double* from = cell[i];
      for (int k = 0; k < n; ++k) x[i * n + k] = from[k];
      x[i * n + pressure] = from[pressure] + p[i];
    }
  });
  check(PetscLogFlops(structure_.cells.size()));
}

void Decoupling::transposed_residual(const double* b, const double* x, double* p) {
  const std::ptrdiff_t n = structure_.block_size;
  const auto subtract = [&](const Pattern& pattern, const Array<double>& columns, double* from) {
    for (Index i = 0; i < pattern.rows(); ++i) {
      for (PetscInt k = pattern.start[i]; k < pattern.start[i + 1]; ++k) {
        from[pattern.column[k]] -=
            std::inner_product(x + i * n, x + i * n + n, &columns[k * n], 0.0);
      }
    }
  };
  for (Index i = 0; i < structure_.cells.size(); ++i) p[i] = b[i * n + pressure_];
  std::ranges::fill(ghost_pressures_, 0.0);
  subtract(structure_.own, own_columns_, p);
  subtract(structure_.other, other_columns_, ghost_pressures_.data());
  halo_.send_back(ghost_pressures_.data(), p, MPI_SUM);
  check(PetscLogFlops(2.0 * (own_columns_.size() + other_columns_.size())));
}

void Decoupling::add_weighted(const double* p, double* x) const {
  const std::ptrdiff_t n = structure_.block_size;
  for (Index i = 0; i < structure_.cells.size(); ++i) {
    for (int e = 0; e < n; ++e) x[i * n + e] += weights_[i * n + e] * p[i];
  }
  check(PetscLogFlops(2.0 * weights_.size()));
}

}  // namespace cams::cpr
