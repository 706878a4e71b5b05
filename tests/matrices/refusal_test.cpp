// What cannot work fails on every rank, says why, and leaves the KSP fit for use.
#include "matrices/refusal.hpp"

#include <gmock/gmock.h>

#include <limits>

#include "support/reservoir.hpp"
#include "support/solving.hpp"

namespace cams::test {
namespace {

using testing::ContainsRegex;
using testing::HasSubstr;

/// On the last rank, and on no rank's edge.
constexpr int kBadRow = 4321;

struct Damage {
  const char* name;
  int column;
  double value;
  const char* cause;
};

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
constexpr double kInf = std::numeric_limits<double>::infinity();
constexpr Damage kDamages[] = {{"NaNCoupling", kBadRow + 1, kNaN, "NaN|nan|finite"},
                               {"NaNDiagonal", kBadRow, kNaN, "NaN|nan|finite"},
                               {"InfCoupling", kBadRow - 1, -kInf, "Inf|inf|finite"},
                               {"InfDiagonal", kBadRow, kInf, "Inf|inf|finite"},
                               {"ZeroDiagonal", kBadRow, 0, "diagonal"}};

class BadEntry : public testing::TestWithParam<Damage> {
 protected:
  void damage() {
    Problem damaged = sound;
    damaged.rows[kBadRow][GetParam().column] = GetParam().value;
    refill(matrix, damaged);
  }

  /// Returns whether the failure was an error, and not only a reason.
  bool expect_refusal_then_recovery() {
    const Outcome outcome = attempt(ksp);
    EXPECT_TRUE(outcome.refused());
    EXPECT_THAT(outcome.message, ContainsRegex(GetParam().cause));
    EXPECT_THAT(outcome.message, HasSubstr(std::to_string(kBadRow)));
    refill(matrix, sound);  // which PETSc sees without another KSPSetOperators()
    EXPECT_LE(solves(ksp, sound), with_margin(5));
    return outcome.error != 0;
  }

  Problem sound = Reservoir().open();
  Handle<Mat> matrix = assemble(sound);
  Handle<KSP> ksp = create_solver(matrix, KSPCG);
};

TEST_P(BadEntry, MakesTheFirstSolveDivergeUntilRepaired) {
  damage();
  EXPECT_FALSE(expect_refusal_then_recovery());
}

TEST_P(BadEntry, MakesALaterSolveDivergeUntilRepaired) {
  check(KSPSetUp(ksp));
  damage();
  check(KSPSetOperators(ksp, matrix, matrix));
  EXPECT_FALSE(expect_refusal_then_recovery());
}

TEST_P(BadEntry, IsAnErrorOnRequest) {
  check(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  damage();
  EXPECT_TRUE(expect_refusal_then_recovery());
}

INSTANTIATE_TEST_SUITE_P(Refusal, BadEntry, testing::ValuesIn(kDamages),
                         [](const auto& test) { return test.param.name; });

/// A fault of the values fails the solve. One of the type or the shape is the program's, and an
/// error.
enum class Fault { of_values, of_form };

/// Expects a refusal whose message matches each pattern, and that the KSP then solves.
void expect_refusal(Fault fault, Mat matrix, std::initializer_list<const char*> patterns) {
  const auto ksp = create_solver(matrix, KSPGMRES);
  const Outcome outcome = attempt(ksp);
  EXPECT_TRUE(outcome.refused());
  EXPECT_EQ(outcome.error != 0, fault == Fault::of_form);
  for (const char* pattern : patterns) EXPECT_THAT(outcome.message, ContainsRegex(pattern));

  const Problem sound = Reservoir().open();
  const auto repaired = assemble(sound);
  PetscInt rows = 0;
  PetscInt columns = 0;
  check(MatGetSize(matrix, &rows, &columns));
  if (rows != sound.size() || columns != rows) check(KSPReset(ksp));
  check(KSPSetOperators(ksp, repaired, repaired));
  EXPECT_LE(solves(ksp, sound), with_margin(5));
}

TEST(Refusal, AMissingDiagonalIsNamed) {
  Problem system = Reservoir().open();
  system.rows[kBadRow].erase(kBadRow);
  expect_refusal(Fault::of_values, assemble(system), {"diagonal", "4321"});
}

TEST(Refusal, AnEmptyRowIsNamed) {
  Problem system = Reservoir().open();
  system.rows[kBadRow].clear();
  expect_refusal(Fault::of_values, assemble(system), {"diagonal", "4321"});
}

TEST(Refusal, AnOddEntryIsSolvedOrExplainedAndNeverAnError) {
  const Problem sound = Reservoir({12, 11, 10}).open();
  for (const double factor : {-1.0, 1e-60, 1e-8, 1e8, 1e60, -1e60}) {
    for (const int column : {777, 778}) {
      SCOPED_TRACE(text("entry (777, ", column, ") times ", factor));
      Problem system = sound;
      system.rows[777].at(column) *= factor;
      const Outcome outcome = attempt(create_solver(assemble(system), KSPGMRES));
      EXPECT_EQ(outcome.error, 0) << outcome.message;
      if (outcome.reason > 0) continue;
      EXPECT_EQ(outcome.reason, KSP_DIVERGED_PC_FAILED);
      EXPECT_THAT(outcome.message, HasSubstr("777"));
    }
  }
}

TEST(Refusal, ASmootherOfTheUsersThatCannotBeSetUpIsNamed) {
  const ScopedOptions options(
      "-pc_cams_smoother_pc_type bjacobi -pc_cams_smoother_sub_pc_type ilu "
      "-pc_cams_smoother_sub_pc_factor_zeropivot 1e30");
  const Outcome outcome = attempt(create_solver(assemble(Reservoir().open()), KSPGMRES));
  EXPECT_EQ(outcome.error, 0);
  EXPECT_EQ(outcome.reason, KSP_DIVERGED_PC_FAILED);
  EXPECT_THAT(outcome.message, HasSubstr("-pc_cams_smoother_pc_type bjacobi on level 0"));
}

TEST(Refusal, AShellMatrixIsToldToBringAPmat) {
  const PetscInt size = Reservoir().count();
  Handle<Mat> shell;
  check(MatCreateShell(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, size, size, {}, shell.out()));
  expect_refusal(Fault::of_form, shell, {"shell", "Pmat|preconditioning matrix"});
}

TEST(Refusal, ARectangularMatrixIsNamed) {
  Handle<Mat> matrix;
  check(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, 30, 21, 0, nullptr, 0, nullptr,
                     matrix.out()));
  refill(matrix, {std::vector<std::map<int, double>>(30), {}});
  expect_refusal(Fault::of_form, matrix, {"square", "30", "21"});
}

Problem thin_reservoir() {
  return Reservoir({19, 17, 7}).open();
}

TEST(Refusal, ASaddlePointSystemIsSentToFieldsplit) {
  expect_refusal(Fault::of_values, assemble(two_fields(thin_reservoir(), 1, 0, 0)),
                 {"diagonal", "fieldsplit|FIELDSPLIT"});
}

TEST(Refusal, StronglyCoupledFieldsAreSentToFieldsplit) {
  expect_refusal(Fault::of_values, assemble(two_fields(thin_reservoir(), 50, 1, 0)),
                 {"fieldsplit|FIELDSPLIT"});
}

TEST(Refusal, WeaklyCoupledFieldsNeverGiveAWrongAnswer) {
  for (const PetscInt block_size : {1, 2}) {
    expect_solved_or_sent_to_fieldsplit(two_fields(thin_reservoir(), 0.3, 0.1, 1), block_size);
  }
}

}  // namespace
}  // namespace cams::test
