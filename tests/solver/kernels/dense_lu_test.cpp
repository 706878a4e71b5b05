#include "kernels/dense_lu.hpp"

#include "solver/kernels/fixture.hpp"

namespace cams::test {
namespace {

/// Dominant in its rows, which are scaled far apart. A third of its couplings are zero.
Dense dominant_matrix(int size, Draws& draws) {
  Dense a(size, Values(size));
  for (int i = 0; i < size; ++i) {
    const double scale = std::ldexp(1.0, draws.below(80) - 40);
    for (int j = 0; j < size; ++j) a[i][j] = scale * (draws.below(3) - 1) / (1 + draws.below(9));
    a[i][i] = scale * (size + 1);
  }
  return a;
}

DenseLu factors_of(const Dense& a) {
  DenseLu lu(count_of(a));
  for (Index i = 0; i < count_of(a); ++i) std::ranges::copy(a[i], lu.row(i));
  lu.factor();
  return lu;
}

TEST(DenseLuKernel, SolvesWithTheMatrixAndWithItsTranspose) {
  Draws draws(1);
  for (const int size : {1, 2, 3, 4, 5, 8, 11, 50}) {
    const Dense a = dominant_matrix(size, draws);
    const DenseLu lu = factors_of(a);
    const Values x = random_values(size, size);
    Values found = product(a, x);
    lu.solve(found.data());
    EXPECT_LT(largest_difference(found, x), 1e-14) << size;
    found = x;
    lu.solve_transposed(found.data());
    EXPECT_LT(largest_difference(product(transpose(a), found), x), 1e-14) << size;
  }
}

TEST(DenseLuKernel, FindsASolutionOfASingularSystemThatHasOne) {
  const Dense a{{2, -2, 0}, {-4, 4, 0}, {0, 0, 0}};
  const Values b{1, -2, 0};
  Values x = b;
  factors_of(a).solve(x.data());
  EXPECT_EQ(product(a, x), b);
}

}  // namespace
}  // namespace cams::test
