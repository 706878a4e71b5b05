#include "solver/matrix/export.hpp"

#include <cmath>

#include "solver/matrix/graph.hpp"

namespace cams {
namespace {

/// One cell of each connected region whose row sums vanish.
template <class Graph>
std::vector<bool> cells_to_pin(const Graph& graph) {
  std::vector<bool> pinned(graph.size(), false);
  std::vector<bool> seen(graph.size(), false);
  for (Index seed = 0; seed < graph.size(); ++seed) {
    if (seen[seed]) continue;
    seen[seed] = true;
    std::vector<Index> region{seed};
    double leak = 0;
    bool open = false;
    Index heaviest = seed;
    for (std::size_t k = 0; k < region.size(); ++k) {
      const Index i = region[k];
      leak += std::abs(graph.row_sum(i));
      open |= graph.on_border(i);
      if (graph.diagonal(i) > graph.diagonal(heaviest)) heaviest = i;
      graph.local(i, [&](Index j, auto) {
        if (!seen[j]) region.push_back(j);
        seen[j] = true;
      });
    }
    pinned[heaviest] = !open && leak <= 1e-14 * graph.diagonal(heaviest);
  }
  return pinned;
}

}  // namespace

Handle<Mat> aij_from_rows(const Layout& rows, const Layout& columns,
                          const std::vector<PetscInt>& start, const std::vector<PetscInt>& column,
                          const std::vector<double>& value) {
  Handle<Mat> result;
  check(MatCreate(rows.comm(), result.out()));
  check(MatSetSizes(result, rows.size(), columns.size(), rows.total(), columns.total()));
  check(MatSetType(result, MATAIJ));
  check(MatSeqAIJSetPreallocationCSR(result, start.data(), column.data(), value.data()));
  check(MatMPIAIJSetPreallocationCSR(result, start.data(), column.data(), value.data()));
  return result;
}

Handle<Mat> export_matrix(const Operator& matrix, bool pin) {
  std::vector<PetscInt> start{0};
  std::vector<PetscInt> column;
  std::vector<double> value;
  with_graph(matrix, [&](const auto& graph) {
    const std::vector<bool> pinned = pin ? cells_to_pin(graph) : std::vector<bool>(graph.size());
    const auto add = [&](Index j, double weight) {
      column.push_back(matrix.global_row(j));
      value.push_back(-weight);
    };
    for (Index i = 0; i < graph.size(); ++i) {
      const double diagonal = graph.diagonal(i);
      const PetscInt row = matrix.global_row(i);
      graph.remote(i, [&](Index j, double weight) {
        if (matrix.global_row(j) < row) add(j, weight);
      });
      graph.lower(i, add);
      add(i, diagonal == 0 ? -1 : -diagonal * (pinned[i] ? 2 : 1));
      graph.upper(i, add);
      graph.remote(i, [&](Index j, double weight) {
        if (matrix.global_row(j) > row) add(j, weight);
      });
      start.push_back(static_cast<PetscInt>(column.size()));
    }
  });
  Handle<Mat> result = aij_from_rows(matrix.layout, matrix.layout, start, column, value);
  if (matrix.symmetric) check(MatSetOption(result, MAT_SYMMETRIC, PETSC_TRUE));
  return result;
}

}  // namespace cams
