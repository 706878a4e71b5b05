// The default basis against its definition in solver/basis/basis.hpp: each dual block is compared
// with a dense solve of its local problem, posed from the application's own entries. The supports,
// the stages and the predicted values are taken from the library.
#include <gtest/gtest.h>

#include <set>

#include "solver/open_solver.hpp"
#include "solver/voronoi_cells.hpp"
#include "solver/whole_copies.hpp"
#include "support/subject.hpp"

namespace cams::test {
namespace {

enum class Mesh { kGrid, kFaultedGrid, kVoronoi };

Problem problem_on(Mesh mesh) {
  if (mesh == Mesh::kVoronoi) {
    static const Problem cells = voronoi_cells({10, 9, 11}, 4);
    return cells;
  }
  Reservoir reservoir({13, 11, 12}, 2);
  if (mesh == Mesh::kGrid) return reservoir.open();
  reservoir.spacing = {2, 2, 1};
  reservoir.fault_throw = 3;
  Problem system = reservoir.open();
  add_storage(system, 1e-3);
  fix_pressure(system, {200, 201, 900}, 1, Clear::rows);
  return system;
}

/// The connected sets of the `cells`, where neighbours are connected if `joins(i, j)`.
template <class Joins>
std::vector<std::vector<int>> connected_sets(const SparseRows& graph, std::set<int> cells,
                                             Joins joins) {
  std::vector<std::vector<int>> sets;
  while (!cells.empty()) {
    std::vector<int>& set = sets.emplace_back(1, cells.extract(cells.begin()).value());
    for (std::size_t k = 0; k < set.size(); ++k) {
      for (const auto& [j, weight] : graph[set[k]]) {
        if (joins(set[k], j) && cells.erase(j) > 0) set.push_back(j);
      }
    }
  }
  return sets;
}

/// Cells are numbered in the order of the fine level.
class DefaultBasis : public testing::TestWithParam<Mesh> {
 protected:
  /// Stands for the block number of any cell whose block lies across ranks.
  static constexpr double kCut = -1;

  DefaultBasis() {
    given_row = whole_values(layout(), [&](Index i) {
      return fine().placement.ordering().is_filler(i) ? -1 : fine().placement.given_row(i);
    });
    rank = whole_values(layout(), [&](Index) { return layout().rank(); });
    stage = whole_values(layout(), [&](Index i) { return basis().dual_grid().stage[i]; });
    Values numbers(layout().size(), kCut);
    for (int k = 1; k < DualGrid::kStages; ++k) {
      basis().dual_blocks().visit_whole_blocks(k, [&](Index number, DualBlocks::Range block) {
        for (const Index i : basis().dual_blocks().cells(block)) numbers[i] = number;
      });
    }
    block_number = whole(layout(), numbers.data());
    read_equations();
  }

  [[nodiscard]] const Level& fine() const { return solver->fine(); }
  [[nodiscard]] const Layout& layout() const { return fine().pattern().layout; }
  [[nodiscard]] const Basis& basis() const { return fine().coarsening->basis(); }
  [[nodiscard]] const PrimalBlocks& primal() const { return fine().coarsening->blocks(); }

  /// The flow equation of `system`, without its storage.
  void read_equations() {
    std::map<int, int> cell_of;
    for (int i = 0; i < count_of(given_row); ++i) cell_of[static_cast<int>(given_row[i])] = i;
    couplings.assign(given_row.size(), {});
    leak.assign(given_row.size(), 0);
    for (int row = 0; row < system.size(); ++row) {
      const int i = cell_of[row];
      for (const auto& [column, value] : system.rows[row]) {
        leak[i] += column == row ? value : (1 + kStorage) * value;
        if (column != row) couplings[i][cell_of[column]] = -value;
      }
      leak[i] = std::max(leak[i], 0.0);
    }
  }

  /// The same in the library's form, for its predictions.
  void read_flow() {
    flow.emplace(fine().matrix(), cancelling_share(true), room.emplace(fine().pattern()));
    for (Index i = 0; i < layout().size(); ++i) flow->leak[i] = leak[layout().first() + i];
  }

  [[nodiscard]] bool are_alike(const SparseRows& p, int i, int j) const {
    return stage[i] == stage[j] && difference_of_rows(p[i], p[j]) < HUGE_VAL;
  }

  /// Connected cells with one support and one stage. The library may split only large ones.
  [[nodiscard]] std::vector<std::vector<int>> dual_blocks(const SparseRows& p) const {
    std::set<int> cells;
    for (int i = 0; i < count_of(stage); ++i) {
      if (stage[i] > 0) cells.insert(i);
    }
    const auto in_one_block = [&](int i, int j) {
      return block_number[i] == block_number[j] && (block_number[i] == kCut || rank[i] == rank[j]);
    };
    std::vector<std::vector<int>> blocks;
    for (const auto& set :
         connected_sets(couplings, cells, [&](int i, int j) { return are_alike(p, i, j); })) {
      const auto parts = connected_sets(couplings, {set.begin(), set.end()}, in_one_block);
      EXPECT_TRUE(parts.size() == 1 || set.size() > 32) << "cell " << set[0];
      blocks.insert(blocks.end(), parts.begin(), parts.end());
    }
    return blocks;
  }

  void expect_local_solution(const std::vector<int>& block, const SparseRows& found,
                             const SparseRows& predicted) const {
    const SparseRow& support = found[block[0]];
    Dense matrix(block.size(), Values(block.size(), 0.0));
    Dense sources(block.size(), Values(support.size(), 0.0));
    Dense values(block.size());
    for (std::size_t k = 0; k < block.size(); ++k) {
      const int i = block[k];
      for (const auto& [column, value] : found[i]) values[k].push_back(value);
      matrix[k][k] = leak[i];
      for (const auto& [j, weight] : couplings[i]) {
        matrix[k][k] += weight;
        if (const auto inside = std::ranges::find(block, j); inside != block.end()) {
          matrix[k][inside - block.begin()] = -weight;
          continue;
        }
        for (const auto& [column, value] : predicted[j]) {
          const auto place = support.find(column);
          place == support.end()
              ? matrix[k][k] -= weight * value
              : sources[k][std::distance(support.begin(), place)] += weight * value;
        }
      }
    }
    EXPECT_LT(largest_difference(values, solve(matrix, sources)), 1e-6)
        << "the block of cell " << block[0] << ", in stage " << stage[block[0]];
  }

  Problem system = problem_on(GetParam());
  OpenSolver solver{system};
  Values given_row;  // or -1 for a filler
  Values rank;
  Values stage;
  Values block_number;  // of a cell's block, on its rank
  SparseRows couplings;
  Values leak;
  std::optional<Workspace> room;
  std::optional<FlowGraph> flow;
};

TEST_P(DefaultBasis, SolvesTheLocalProblemOfEachDualBlock) {
  read_flow();
  const SparseRows predicted = whole(dual_grid_of(*flow, primal(), false).basis);
  const SparseRows found = whole(basis().prolongation());
  const auto blocks = dual_blocks(found);
  std::size_t in_larger_blocks = 0;
  int cut = 0;
  for (const auto& block : blocks) {
    if (!HasFailure()) expect_local_solution(block, found, predicted);
    in_larger_blocks += block.size() > 1 ? block.size() : 0;
    cut += block_number[block[0]] == kCut ? 1 : 0;
  }
  EXPECT_GT(in_larger_blocks, system.size() / 2);
  EXPECT_EQ(cut > 0, layout().ranks() > 1);
  const DualBlocks::Census census = basis().dual_blocks().census();
  EXPECT_EQ(census.cut, cut);
  EXPECT_EQ(census.blocks[1] + census.blocks[2] + census.blocks[3] + cut, blocks.size());
}

TEST_P(DefaultBasis, IsOneAtTheVertexOfEachPrimalBlockAndSolvedInAllOtherCoupledCells) {
  const SparseRows found = whole(basis().prolongation());
  const Values block = whole_values(layout(), [&](Index i) { return primal().partition.block[i]; });
  std::vector<int> vertices(primal().partition.blocks.total(), 0);
  for (int i = 0; i < count_of(found); ++i) {
    if (stage[i] > 0 || block[i] == kNoBlock) continue;
    ASSERT_EQ(found[i], (SparseRow{{std::lround(block[i]), 1}}));
    ++vertices[std::lround(block[i])];
  }
  EXPECT_EQ(vertices, std::vector<int>(vertices.size(), 1));
  for (int i = 0; i < count_of(found); ++i) {
    const bool is_coupled = std::ranges::any_of(couplings[i], &SparseRow::value_type::second);
    ASSERT_EQ(block[i] != kNoBlock, is_coupled) << "cell " << i;
  }
}

TEST_P(DefaultBasis, IsWhatThePcExports) {
  const SparseRows found = whole(basis().prolongation());
  Dense expected(system.size(), Values(primal().partition.blocks.total(), 0.0));
  for (int i = 0; i < count_of(found); ++i) {
    for (const auto& [c, weight] : found[i]) expected[std::lround(given_row[i])][c] = weight;
  }
  EXPECT_EQ(largest_difference(Subject(system, "").prolongation(), expected), 0);
}

TEST_P(DefaultBasis, IsSolvedAgainInJustTheDualBlocksWhoseCouplingsChange) {
  read_flow();
  DualGrid dual = dual_grid_of(*flow, primal(), false);
  std::copy_n(basis().prolongation().row(0), fine().pattern().nodes(), dual.basis.row(0));
  const SparseRows before = whole(dual.basis);

  // A leak that falls against its row's couplings would have more than these rows solved again.
  const auto leaks = [&](int row) {
    double sum = 0;
    for (const auto& [column, value] : system.rows[row]) sum += value;
    return sum > 0.01 * system.rows[row].at(row);
  };
  std::set<double> changed;
  for (int row = 17; row < system.size(); row += 83) {
    for (const auto& [column, value] : SparseRow(system.rows[row])) {
      if (column == row || value == 0 || system.rows[column][row] == 0) continue;
      if (leaks(row) || leaks(column)) continue;
      system.connect(row, column, -value);
      changed.insert({1.0 * row, 1.0 * column});
    }
  }
  solver.set_up(system);
  ASSERT_STREQ(solver->last_update().new_blocks_because, nullptr);
  const SparseRows found = whole(basis().prolongation());

  read_equations();
  read_flow();
  Flags stale = filled<std::uint8_t>(fine().pattern().nodes(), 0);
  Array<Index> column = filled(fine().pattern().nodes(), kNoBlock);
  std::ranges::copy(primal().partition.block, column.begin());
  fine().pattern().fetch(column.data());
  for (Index& block : column) block = block == kNoBlock ? block : dual.basis.column_of(block);
  for (Index i = 0; i < layout().size(); ++i) {
    stale[i] = changed.contains(given_row[layout().first() + i]);
  }
  predict_again(*flow, column.data(), stale, dual);
  const SparseRows predicted = whole(dual.basis);

  std::array<int, 2> kept_and_solved{};
  for (const auto& block : dual_blocks(before)) {
    const bool is_stale =
        std::ranges::any_of(block, [&](int i) { return changed.contains(given_row[i]); });
    ++kept_and_solved[is_stale ? 1 : 0];
    if (is_stale && !HasFailure()) expect_local_solution(block, found, predicted);
    for (const int i : block) ASSERT_TRUE(is_stale || found[i] == before[i]) << "cell " << i;
  }
  EXPECT_GT(std::ranges::min(kept_and_solved), 30);
}

std::string name_of_mesh(const testing::TestParamInfo<Mesh>& info) {
  constexpr std::array kNames{"Grid", "FaultedGrid", "Voronoi"};
  return kNames[static_cast<int>(info.param)];
}

INSTANTIATE_TEST_SUITE_P(EachMesh, DefaultBasis,
                         testing::Values(Mesh::kGrid, Mesh::kFaultedGrid, Mesh::kVoronoi),
                         name_of_mesh);

}  // namespace
}  // namespace cams::test
