#include "cpr/decoupling.hpp"

#include "cpr/block_inverse.hpp"

namespace cams::cpr {
namespace {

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

/// Of `count` blocks.
template <int N>
bool is_finite(BlockSize<N> n, const BlockRow& row, PetscInt count) {
  // However the blocks are stored, they are together, and there are at least four entries.
  const double* last = row.values + count * n * n - 4;
  auto probe = load<4>(last) * 0;
  for (const double* four = row.values; four < last; four += 4) {
    read_ahead(four);
    probe += load<4>(four) * 0;
  }
  return probe[0] + probe[1] + (probe[2] + probe[3]) == 0;
}

[[gnu::noinline]] std::string not_finite(const Structure& structure, Index cell) {
  return text("cams_cpr: the equations of ", name_of_cell(structure, cell),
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
      weights_(new_columns<double>(structure->cells.size(), structure->block_size)),
      own_columns_(new_columns<double>(structure->own.column.size(), structure->block_size)),
      other_columns_(new_columns<double>(structure->other.column.size(), structure->block_size)),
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
    const auto diagonal = own.find(i, i);
    if (!diagonal) return singular(structure_, i);
    const BlockRow row = jacobian.own().row(n, own, i);
    if (!is_finite(n, row, own.length(i))) return not_finite(structure_, i);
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
    const BlockRow row = jacobian.other().row(n, other, i);
    if (!is_finite(n, row, other.length(i))) return not_finite(structure_, i);
    take_columns(n, row, other.length(i), pressure, weights_.data() + i * n,
                 other_columns_.data() + other.start[i] * n,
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

Correction Decoupling::correction(const double* b, const double* p, double* x) {
  halo_.fetch(p, ghost_pressures_.data());
  const auto& [block_size, cells, own, other, ghosts, border] = structure_;
  check(PetscLogFlops(2.0 * (own_columns_.size() + other_columns_.size()) + cells.size()));
  return {b,
          {own.start.data(), own.column.data(), own_columns_.data(), p},
          {border.empty() ? nullptr : other.start.data(), other.column.data(),
           other_columns_.data(), ghost_pressures_.data()},
          pressure_,
          x};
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
