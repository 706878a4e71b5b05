// The same system in the layouts that applications have.
#include <gmock/gmock.h>
#include <petscdmcomposite.h>
#include <petscdmda.h>
#include <petscdmshell.h>

#include <numeric>

#include "cpr/newton_solver.hpp"
#include "cpr/plain_cpr.hpp"

namespace cams::test {
namespace {

using testing::HasSubstr;

/// The first cell of each rank, and then the number of cells.
std::vector<int> even_split(int cells) {
  std::vector<int> starts;
  const int ranks = size_of(PETSC_COMM_WORLD);
  for (int rank = 0; rank <= ranks; ++rank) starts.push_back(cells * rank / ranks);
  return starts;
}

MatrixForm split_evenly(const BlockSystem& system) {
  const std::vector<int> starts = even_split(system.cells());
  const int rank = rank_of(PETSC_COMM_WORLD);
  return {.local_rows = (starts[rank + 1] - starts[rank]) * system.unknowns};
}

/// The rows of each range of cells, field by field.
std::vector<int> by_fields(const BlockSystem& system, const std::vector<int>& starts) {
  std::vector<int> order;
  for (std::size_t range = 0; range + 1 < starts.size(); ++range) {
    for (int k = 0; k < system.unknowns; ++k) {
      for (int i = starts[range]; i < starts[range + 1]; ++i)
        order.push_back(i * system.unknowns + k);
    }
  }
  return order;
}

Values picked(const Values& values, const std::vector<int>& order) {
  Values result;
  for (const int row : order) result.push_back(values[row]);
  return result;
}

class CprLayout : public testing::Test {
 protected:
  /// `solver` has the rows `order_`, and must be the same operator as with interlaced cells.
  void expect_same_operator(const NewtonSolver& solver) const {
    const NewtonSolver interlaced(system_, "", form_);
    for (const bool transposed : {false, true}) {
      const Values expected = interlaced.apply(system_.rhs, transposed);
      Values found(expected.size());
      const Values result = solver.apply(reordered_.rhs, transposed);
      for (std::size_t i = 0; i < found.size(); ++i) found[order_[i]] = result[i];
      EXPECT_LT(error_by_unknown(found, expected, 3), 1e-9);
    }
  }

  /// The local rows of each field.
  [[nodiscard]] std::array<Handle<IS>, 3> field_sets() const {
    const std::vector<int> starts = even_split(system_.cells());
    const int first = starts[rank_of(PETSC_COMM_WORLD)];
    const PetscInt cells = form_.local_rows / 3;
    std::array<Handle<IS>, 3> sets;
    for (int k = 0; k < 3; ++k) {
      check(ISCreateStride(PETSC_COMM_WORLD, cells, 3 * first + k * cells, 1, sets[k].out()));
    }
    return sets;
  }

  const BlockSystem system_ = jacobian_of({.cells = {7, 5, 5}, .phases = 3, .thickness = 1});
  const MatrixForm form_ = split_evenly(system_);
  const std::vector<int> order_ = by_fields(system_, even_split(system_.cells()));
  const BlockSystem reordered_ = with_rows(system_, order_);
};

TEST_F(CprLayout, FieldByFieldFromTheOptions) {
  const NewtonSolver solver(reordered_, "-pc_cams_cpr_block_size 3 -pc_cams_cpr_ordering fields",
                            form_);
  expect_same_operator(solver);
  EXPECT_THAT(solver.view(), HasSubstr("175 cells of 3 unknowns, as given"));
}

TEST_F(CprLayout, FieldByFieldInABaijMatrix) {
  BlockSystem blocked = reordered_;
  blocked.unknowns = 3;
  const MatrixForm form{.type = MATBAIJ, .local_rows = form_.local_rows};
  EXPECT_LE(NewtonSolver(blocked, "-pc_cams_cpr_ordering fields", form).solves(blocked),
            NewtonSolver(system_, "", form_).solves(system_));
}

TEST_F(CprLayout, FromANest) {
  const NewtonSolver solver(reordered_, "", form_);
  const auto sets = field_sets();
  std::array<Handle<Mat>, 9> parts;
  std::array<Mat, 9> lent{};
  for (int k = 0; k < 9; ++k) {
    check(MatCreateSubMatrix(solver.matrix(), sets[k / 3], sets[k % 3], MAT_INITIAL_MATRIX,
                             parts[k].out()));
    lent[k] = parts[k];
  }
  Handle<Mat> nest;
  check(MatCreateNest(PETSC_COMM_WORLD, 3, nullptr, 3, nullptr, lent.data(), nest.out()));
  check(KSPSetOperators(solver.ksp(), solver.matrix(), nest));
  expect_same_operator(solver);
  EXPECT_THAT(solver.view(), HasSubstr("from the nest's fields"));
}

TEST_F(CprLayout, FromTheFieldsOfADm) {
  const std::vector<int> starts = even_split(system_.cells());
  std::vector<PetscInt> lengths(starts.size());
  std::adjacent_difference(starts.begin(), starts.end(), lengths.begin());
  Handle<DM> line;
  Handle<DM> fields;
  check(DMDACreate1d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, system_.cells(), 1, 1, &lengths[1],
                     line.out()));
  check(DMSetUp(line));
  check(DMCompositeCreate(PETSC_COMM_WORLD, fields.out()));
  for (int k = 0; k < 3; ++k) check(DMCompositeAddDM(fields, line));
  check(DMSetUp(fields));
  const NewtonSolver solver(reordered_, "", form_);
  check(PCSetDM(solver.pc(), fields));
  expect_same_operator(solver);
  EXPECT_THAT(solver.view(), HasSubstr("from the DM's fields"));
}

TEST_F(CprLayout, FromTheUsersNumbersWithTheUsersWeights) {
  const NewtonSolver solver(reordered_, "", form_);
  std::vector<int> cells;
  cells.reserve(order_.size());
  for (const int row : order_) cells.push_back(1000000 - 7 * (row / 3));
  const Handle<IS> numbers = distribute_labels(solver.matrix(), cells);
  check(PCCAMSCPRSetCells(solver.pc(), numbers));
  Values weights = plain_quasi_impes_weights(system_);
  for (auto cell = weights.begin(); cell != weights.end(); cell += 3) {
    const double largest = std::max({std::abs(cell[0]), std::abs(cell[1]), std::abs(cell[2])});
    for (int k = 0; k < 3; ++k) cell[k] /= largest;
  }
  check(PCCAMSCPRSetWeights(solver.pc(), distribute(solver.matrix(), picked(weights, order_))));
  EXPECT_EQ(solver.solves(reordered_), NewtonSolver(system_, "", form_).solves(system_));
  IS held = nullptr;
  check(PCCAMSCPRGetCells(solver.pc(), &held));
  EXPECT_EQ(held, numbers.get());
}

TEST_F(CprLayout, WhoseCellsAreSpreadOverRanks) {
  const int iterations = NewtonSolver(system_).solves(system_);
  const std::vector<int> order = by_fields(system_, {0, system_.cells()});
  const BlockSystem spread = with_rows(system_, order);
  const NewtonSolver solver(spread);
  std::vector<int> cells = order;
  for (int& row : cells) row /= 3;
  check(PCCAMSCPRSetCells(solver.pc(), distribute_labels(solver.matrix(), cells)));
  EXPECT_LE(solver.solves(spread), iterations + 1);

  BlockSystem cut = system_;
  cut.unknowns = 1;
  EXPECT_NEAR(NewtonSolver(cut, "-pc_cams_cpr_block_size 3").solves(cut), iterations, 2);
}

/// As when one process has stored the matrix, and several load it. In a grid of six layers on three
/// ranks, the rows that would share a cell within a rank are neighbours.
TEST(CprFieldsThatSpanTheRanks, AreToldFromFieldsWithinEach) {
  const bool has_ranks = size_of(PETSC_COMM_WORLD) > 1;
  for (const Flood& flood :
       {Flood{.cells = {7, 5, 5}, .phases = 2}, Flood{.cells = {7, 5, 5}, .phases = 3},
        Flood{.cells = {6, 6, 6}, .phases = 2}, Flood{.cells = {6, 6, 3}, .phases = 3}}) {
    const BlockSystem system = jacobian_of(flood);
    const int iterations = NewtonSolver(system).solves(system);
    const std::string options =
        text("-pc_cams_cpr_ordering fields -pc_cams_cpr_block_size ", system.unknowns);
    for (const bool spans : {false, true}) {
      const BlockSystem reordered = with_rows(
          system,
          by_fields(system, spans ? std::vector{0, system.cells()} : even_split(system.cells())));
      const NewtonSolver solver(reordered, options, spans ? MatrixForm{} : split_evenly(system));
      EXPECT_LE(solver.solves(reordered), iterations + 1);
      EXPECT_THAT(solver.view(), HasSubstr(spans && has_ranks ? "span the ranks" : "as given"));
    }
  }
}

TEST_F(CprLayout, FromThePatternWhereTheBlockSizeIsLost) {
  BlockSystem plain = system_;
  plain.unknowns = 1;
  const NewtonSolver solver(plain, "", form_);
  Handle<DM> without_fields;  // as a SNES gives its PC
  check(DMShellCreate(PETSC_COMM_WORLD, without_fields.out()));
  check(PCSetDM(solver.pc(), without_fields));
  EXPECT_EQ(solver.apply(plain.rhs), NewtonSolver(system_, "", form_).apply(plain.rhs));
  EXPECT_THAT(solver.view(), HasSubstr("175 cells of 3 unknowns, from the matrix's pattern"));
}

TEST_F(CprLayout, FromANewPatternOfTheSameSize) {
  const auto without_block_size = [](const Flood& flood) {
    BlockSystem plain = jacobian_of(flood);
    plain.unknowns = 1;
    return plain;
  };
  const NewtonSolver solver(without_block_size({.cells = {6, 6, 4}, .phases = 3}));
  solver.set_up();
  EXPECT_THAT(solver.view(), HasSubstr("144 cells of 3 unknowns, from the matrix's pattern"));
  const BlockSystem next = without_block_size({.cells = {6, 6, 6}, .phases = 2});
  solver.solves(next, assemble_blocks(next));
  EXPECT_THAT(solver.view(), HasSubstr("216 cells of 2 unknowns, from the matrix's pattern"));
}

/// Up to PETSc 3.22, this leaves the columns of other ranks out of order.
TEST_F(CprLayout, WithRowsThatPetscLeavesUnsorted) {
  const NewtonSolver by_field(reordered_, "", form_);
  std::vector<int> back(order_.size());
  for (int row = 0; row < system_.size(); ++row) back[order_[row]] = row;
  const Handle<IS> rows = distribute_labels(by_field.matrix(), back);
  Handle<Mat> interlaced;
  check(MatCreateSubMatrix(by_field.matrix(), rows, rows, MAT_INITIAL_MATRIX, interlaced.out()));
  const Subject solver(std::move(interlaced), "-pc_type cams_cpr -pc_cams_cpr_block_size 3");
  EXPECT_LT(error_by_unknown(solver.apply(system_.rhs),
                             NewtonSolver(system_, "", form_).apply(system_.rhs), 3),
            1e-9);
}

TEST_F(CprLayout, ThatDoesNotFitIsRefused) {
  for (const auto& [options, message] :
       {std::pair{"", "Give -pc_cams_cpr_block_size"},
        {"-pc_cams_cpr_block_size 2", "cannot divide 525 rows into cells of 2"},
        {"-pc_cams_cpr_block_size 3 -pc_cams_cpr_extra_rows 525", "and 525 extra rows"},
        {"-pc_cams_cpr_block_size 1", "-pc_cams_cpr_block_size is '1'"},
        {"-pc_cams_cpr_extra_rows -1", "-pc_cams_cpr_extra_rows is '-1'"},
        {"-pc_cams_cpr_ordering rows", "Give one of cells, fields"}}) {
    const std::string given = options;
    EXPECT_THAT(error_from([&] { NewtonSolver(reordered_, given, form_).solves(reordered_); }),
                HasSubstr(message));
  }
  const NewtonSolver solver(reordered_, "", form_);
  const auto error_with = [&](const Handle<IS>& cells) {
    check(PCCAMSCPRSetCells(solver.pc(), cells));
    return error_from([&] { solver.solves(reordered_); });
  };
  EXPECT_THAT(error_with(field_sets()[0]), HasSubstr("Give one for each row"));
  EXPECT_THAT(error_with(distribute_labels(solver.matrix(), order_)),
              HasSubstr("no cell more than one row"));
  check(PCCAMSCPRSetLayout(solver.pc(), 3, PC_CAMS_CPR_ORDERING_FIELDS, 0));
  EXPECT_THAT(error_with(field_sets()[0]), HasSubstr("the layout twice"));
  EXPECT_EQ(error_with({}), "");
}

TEST(CellsThatOnlyConductHeat, JoinTheStageOfTheTemperature) {
  const Flood flood{.cells = {9, 8, 9},
                    .heat = true,
                    .step = 1e11,
                    .wells = false,
                    .cap_layers = 3,
                    .cap_permeability = 1e-40};
  BlockSystem full = jacobian_of(flood);
  rotate_unknowns(full, 2);  // to saturation, temperature, pressure
  std::vector<int> kept;
  std::vector<PetscInt> sizes;
  const std::vector<int> starts = even_split(full.cells());
  const int rank = rank_of(PETSC_COMM_WORLD);
  for (int cell = 0; cell < full.cells(); ++cell) {
    // The balance of energy goes to the place of the temperature.
    std::swap(full.rows[3 * cell + 1], full.rows[3 * cell + 2]);
    std::swap(full.rhs[3 * cell + 1], full.rhs[3 * cell + 2]);
    const bool is_cap = cell < 9 * 8 * flood.cap_layers;
    for (int k = 0; k < 3; ++k) {
      if (!is_cap || k == 1) kept.push_back(3 * cell + k);
    }
    if (cell >= starts[rank] && cell < starts[rank + 1]) sizes.push_back(is_cap ? 1 : 3);
  }
  BlockSystem system = with_rows(full, kept);
  bound_solution(full);
  bound_solution(system);
  const NewtonSolver solver(system, "-ksp_rtol 1e-6",
                            {.local_rows = std::reduce(sizes.begin(), sizes.end())});
  check(MatSetVariableBlockSizes(solver.matrix(), std::ssize(sizes), sizes.data()));
  EXPECT_LE(solver.solves(system), NewtonSolver(full, "-ksp_rtol 1e-6").solves(full) + 1);
  EXPECT_THAT(solver.view(), testing::AllOf(HasSubstr("648 cells of 3 unknowns (216 have fewer)"),
                                            HasSubstr("roles: local,elliptic,pressure")));
}

}  // namespace
}  // namespace cams::test
