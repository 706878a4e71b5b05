#include "solver/partition/metis.hpp"

#include <metis.h>

#include <array>
#include <cmath>
#include <cstdlib>
#include <tuple>

#include "solver/matrix/graph.hpp"

namespace cams {
namespace {

/// METIS seeds and draws from the C library's generator. For its lifetime, this stands in for the
/// application's state.
class OwnRandomState {
 public:
  OwnRandomState() : applications_(initstate(1, state_.data(), state_.size())) {}
  OwnRandomState(const OwnRandomState&) = delete;
  OwnRandomState& operator=(const OwnRandomState&) = delete;
  ~OwnRandomState() { setstate(applications_); }

 private:
  alignas(std::int32_t) std::array<char, 128> state_{};
  char* applications_;
};

struct WeightedGraph {
  std::vector<idx_t> start;
  std::vector<idx_t> neighbour;
  std::vector<idx_t> weight;
};

/// METIS wants a symmetric graph with whole weights, so the upper triangle stands for both.
template <class Graph>
WeightedGraph weighted_graph(const Graph& graph) {
  std::vector<double> diagonal(graph.size());
  for (Index i = 0; i < graph.size(); ++i) diagonal[i] = std::abs(graph.diagonal(i));
  std::vector<std::tuple<idx_t, idx_t, idx_t>> edges;
  for (Index i = 0; i < graph.size(); ++i) {
    graph.upper(i, [&](Index j, double weight) {
      const double strength = weight / std::sqrt(diagonal[i] * diagonal[j]);
      const auto whole = static_cast<idx_t>(1 + 100 * (strength > 0 ? std::min(strength, 1.0) : 0));
      edges.emplace_back(i, j, whole);
      edges.emplace_back(j, i, whole);
    });
  }
  std::ranges::sort(edges);
  WeightedGraph result{std::vector<idx_t>(graph.size() + 1, 0), {}, {}};
  for (const auto& [i, j, weight] : edges) {
    ++result.start[i + 1];
    result.neighbour.push_back(j);
    result.weight.push_back(weight);
  }
  std::partial_sum(result.start.begin(), result.start.end(), result.start.begin());
  return result;
}

}  // namespace

Partition metis_partition(const Operator& matrix, PetscInt cells) {
  idx_t size = matrix.size();
  auto parts = static_cast<idx_t>((size + cells / 2) / cells);
  std::vector<idx_t> part(size, 0);
  int status = METIS_OK;
  if (parts > 1) {
    WeightedGraph graph = with_graph(matrix, [](const auto& g) { return weighted_graph(g); });
    idx_t constraints = 1;
    idx_t cut = 0;
    const OwnRandomState random_state;
    status = METIS_PartGraphKway(&size, &constraints, graph.start.data(), graph.neighbour.data(),
                                 nullptr, nullptr, graph.weight.data(), &parts, nullptr, nullptr,
                                 nullptr, &cut, part.data());
  }
  if (matrix.layout.any(status != METIS_OK)) {
    throw Error(PETSC_ERR_LIB,
                "METIS could not partition the matrix. Use -pc_cams_partition flow.");
  }
  std::vector<PetscInt> label(part.begin(), part.end());
  for (PetscInt& value : label) value += matrix.layout.first();
  return partition_by_labels(matrix, label);
}

}  // namespace cams
