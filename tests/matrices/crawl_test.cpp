// A solve that goes nowhere gets one note on what may be the matter, and no other solve does.
#include <gmock/gmock.h>

#include "support/messages.hpp"
#include "support/reservoir.hpp"
#include "support/solving.hpp"

namespace cams::test {
namespace {

using testing::HasSubstr;
using testing::Not;

class Crawl : public testing::Test {
 protected:
  void prepare(const Problem& system, KSPType method) {
    const auto matrix = assemble(system);
    b = distribute(matrix, system.rhs);
    x = distribute(matrix, system.rhs);
    ksp = create_solver(matrix, method);
    check(KSPSetTolerances(ksp, 1e-8, 0, 1e300, 120));
  }

  [[nodiscard]] std::string printed_by_a_solve() const {
    return printed_by([&] { check(KSPSolve(ksp, b, x)); });
  }

  Reservoir reservoir{{12, 11, 10}, 1};
  Handle<Vec> b;
  Handle<Vec> x;
  Handle<KSP> ksp;
};

TEST_F(Crawl, OnAnIndefiniteMatrixIsExplainedOnce) {
  Problem system = reservoir.closed();
  add_storage(system, -0.3);
  prepare(system, KSPFGMRES);
  const std::string note = printed_by_a_solve();
  EXPECT_THAT(note, HasSubstr("200 cycles in one solve"));
  EXPECT_THAT(note, HasSubstr(text(system.size(), " rows have a negative sum")));
  EXPECT_THAT(note, Not(HasSubstr("not symmetric")));
  EXPECT_EQ(printed_by_a_solve(), "");
}

TEST_F(Crawl, WithSourcesThatDoNotBalanceDoesNotBlameTheMatrix) {
  Problem system = reservoir.closed();
  system.rhs.assign(system.size(), 1);
  prepare(system, KSPRICHARDSON);
  const std::string note = printed_by_a_solve();
  EXPECT_THAT(note, HasSubstr("sources of each sealed region"));
  EXPECT_THAT(note, Not(HasSubstr("The matrix")));
}

TEST_F(Crawl, IsNotMadeOfManyQuickSolves) {
  prepare(reservoir.open(), KSPCG);
  for (PetscInt cycles = 0; cycles < 400; cycles += 2 * iterations_of(ksp)) {
    ASSERT_EQ(printed_by_a_solve(), "");
  }
}

}  // namespace
}  // namespace cams::test
