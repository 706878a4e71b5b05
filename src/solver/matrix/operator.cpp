#include "solver/matrix/operator.hpp"

#include <tuple>

#include "solver/matrix/graph.hpp"

namespace cams {
namespace {

template <class Real>
std::size_t local_bytes(const Stencil<Real>& stencil) {
  std::size_t bytes = bytes_of(stencil.row_sum);
  for (int a = 0; a < stencil.axes; ++a) bytes += bytes_of(stencil.forward[a], stencil.backward[a]);
  return bytes;
}

template <class Real>
std::size_t local_bytes(const SparseRows<Real>& rows) {
  return bytes_of(rows.row_sum, rows.lower.start, rows.lower.column, rows.lower.weight,
                  rows.upper.start, rows.upper.column, rows.upper.weight, rows.lower.row,
                  rows.upper.row);
}

}  // namespace

std::size_t Operator::bytes() const {
  return std::visit([](const auto& part) { return local_bytes(part); }, local) +
         bytes_of(border.start, border.rows, border.couplings);
}

void set_border(Operator& matrix, std::vector<GlobalCoupling> couplings) {
  const auto position = [](const GlobalCoupling& c) { return std::tie(c.row, c.column); };
  std::ranges::stable_sort(couplings, {}, position);
  std::vector<PetscInt> columns(couplings.size());
  std::ranges::transform(couplings, columns.begin(), &GlobalCoupling::column);
  matrix.halo = Halo(matrix.layout, distinct(std::move(columns)));

  Border& border = matrix.border = {};
  if (couplings.empty()) return;
  border.start.assign(matrix.size() + 1, 0);
  for (std::size_t k = 0; k < couplings.size(); ++k) {
    if (k > 0 && position(couplings[k]) == position(couplings[k - 1])) {
      border.couplings.back().weight += couplings[k].weight;
      continue;
    }
    const auto row = static_cast<Index>(couplings[k].row - matrix.layout.first());
    if (border.start[row + 1]++ == 0) border.rows.push_back(row);
    border.couplings.push_back({matrix.halo.position_of(couplings[k].column), couplings[k].weight});
  }
  if (matrix.precision() == Precision::kMixed) {
    // So that the diagonal is the same whether it is summed from these or through a graph.
    for (auto& coupling : border.couplings) coupling.weight = static_cast<float>(coupling.weight);
  }
  std::partial_sum(border.start.begin(), border.start.end(), border.start.begin());
}

void widen_halo(Operator& matrix, const std::vector<PetscInt>& rows) {
  if (!matrix.layout.any(rows != matrix.halo.rows())) return;
  Halo wider(matrix.layout, rows);
  for (auto& coupling : matrix.border.couplings) {
    coupling.ghost = wider.position_of(matrix.halo.rows()[coupling.ghost]);
  }
  matrix.halo = std::move(wider);
}

double count_entries(const Operator& matrix) {
  double entries = matrix.size();
  with_graph(matrix, [&](const auto& graph) {
    for (Index i = 0; i < graph.size(); ++i) graph.all(i, [&](Index, auto) { ++entries; });
  });
  return matrix.layout.sum(entries);
}

}  // namespace cams
