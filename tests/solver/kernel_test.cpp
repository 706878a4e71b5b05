// Each fast kernel against a plain twin, in each precision and instruction set, at awkward sizes.
#include <gtest/gtest.h>

#include <cmath>

#include "matrices/finite_elements.hpp"
#include "matrices/reservoir.hpp"
#include "matrices/solving.hpp"
#include "solver/basis/export_basis.hpp"
#include "solver/cycle/transfer.hpp"
#include "solver/dense.hpp"
#include "solver/machine/instructions.hpp"
#include "solver/matrix/export.hpp"
#include "solver/matrix/residual.hpp"
#include "solver/smoother/ilu.hpp"

namespace cams::test {
namespace {

System kernel_case(int kind) {
  Draws draws(kind);
  if (kind == 0) return Reservoir({13, 7, 20}, 1).open();  // compact boxes
  if (kind == 1) return Reservoir({37, 11, 1}, 4).open();
  if (kind == 2) return simplex_elements(1, {7, 6, 5});
  System system = Reservoir({9, 5, 11}, 3).open();
  if (kind == 3) shuffle(system, draws);
  if (kind == 4) system.rows[100][101] *= 0.1;  // symmetric under no scaling
  return system;
}

/// M^-1 b for ILU(0) of each rank's rows, with the pivots raised as `safeguards` say.
Values plain_ilu_solve(Dense a, const cams::Layout& ranks, Safeguards safeguards, Values x) {
  const int n = static_cast<int>(a.size());
  for (int i = 0; i < n; ++i) {
    double diagonal = a[i][i] * (1 + 1e-6);
    for (int j = 0; j < n; ++j) {
      if (ranks.owner(j) != ranks.owner(i)) {
        diagonal += safeguards.border_share * std::abs(std::exchange(a[i][j], 0));
      }
    }
    a[i][i] = diagonal;
    const Values before = a[i];
    double dropped = 0;
    for (int k = 0; k < i; ++k) {
      for (int j = k + 1; j < n && a[i][k] != 0; ++j) {
        const double fill = a[i][k] / a[k][k] * a[k][j];
        dropped += std::abs(fill);
        a[i][j] -= before[j] != 0 ? fill : 0;
      }
    }
    for (int j = 0; j < n; ++j) dropped -= std::abs(a[i][j] - before[j]);
    a[i][i] += std::max(dropped - safeguards.harmless_fill * diagonal, 0.0);
  }
  for (int i = 0; i < n; ++i) {
    x[i] *= safeguards.relaxation;
    for (int k = 0; k < i; ++k) x[i] -= a[i][k] * x[k];
    x[i] /= a[i][i];
  }
  for (int i = n - 1; i >= 0; --i) {
    for (int j = i + 1; j < n; ++j) x[i] -= a[i][j] * x[j] / a[i][i];
  }
  return x;
}

class Kernels : public testing::TestWithParam<std::tuple<int, Precision, bool>> {
 protected:
  void SetUp() override {
    const auto [kind, precision, baseline] = GetParam();
    if (baseline) instructions() = Instructions::kBaseline;
    matrix_ = assemble(kernel_case(kind));
    hierarchy.system = read_system(matrix_, nullptr, precision);
    build_levels(hierarchy, hierarchy.system, Settings{}, {});
    ASSERT_EQ(std::holds_alternative<BoxBasis>(hierarchy.steps[0].basis),
              kind == 0 && precision == Precision::kMixed);
    a = whole(export_matrix(fine(), false).get());
    b = random_values(static_cast<int>(a.size()), 1);
    x = random_values(static_cast<int>(a.size()), 2);
  }
  void TearDown() override { instructions() = best_; }

  [[nodiscard]] const Operator& fine() const { return hierarchy.system.matrix; }

  /// Runs `body` with each type of vector that the operator takes.
  template <class Body>
  void for_each_real(Body body) {
    if (fine().precision() == Precision::kMixed) body(0.0F, 2e-4);
    body(0.0, 1e-9);
  }

  template <class Real>
  static Padded<Real> local(const Operator& matrix, const Values& values) {
    Padded<Real> part(matrix.size(), matrix.reach());
    std::copy_n(values.begin() + matrix.layout.first(), matrix.size(), part.data());
    return part;
  }

  template <class Real>
  static void expect_near(const Operator& matrix, const Padded<Real>& part, const Values& expected,
                          double tolerance) {
    const auto first = expected.begin() + matrix.layout.first();
    EXPECT_LT(largest_difference(Values(part.data(), part.data() + matrix.size()),
                                 Values(first, first + matrix.size())),
              tolerance * largest_difference(expected, Values(expected.size(), 0.0)));
  }

  Hierarchy hierarchy;
  Dense a;
  Values b;
  Values x;

 private:
  Handle<Mat> matrix_;  // keeps the communicator of the levels alive
  Instructions best_ = instructions();
};

TEST_P(Kernels, ReadingKeepsEachRowUpToItsScale) {
  const System given = kernel_case(std::get<0>(GetParam()));
  for (Index k = 0; k < fine().size(); ++k) {
    const auto i = static_cast<int>(fine().global_row(k));
    for (const auto& [j, value] : given.rows[i]) {
      if (hierarchy.system.scale_of(k) == 0 || a[i][j] == 0) continue;  // a fixed row or column
      EXPECT_NEAR(a[i][j], hierarchy.system.scale_of(k) * value, 3e-6 * a[i][i]);
    }
  }
}

TEST_P(Kernels, TheResidualIsBLessAx) {
  Values expected = product(a, x);
  std::ranges::transform(b, expected, expected.begin(), std::minus{});
  for (const FixedRow& row : hierarchy.system.fixed) {
    expected[fine().global_row(row.row)] = b[fine().global_row(row.row)];
  }
  for_each_real([&]<class Real>(Real, double tolerance) {
    Padded<Real> r(fine().size());
    std::vector<Real> ghosts(fine().halo.size());
    residual(fine(), local<Real>(fine(), b).data(), local<Real>(fine(), x).data(), ghosts.data(),
             r.data());
    expect_near(fine(), r, expected, tolerance);
  });
}

TEST_P(Kernels, TheSmootherIsIlu) {
  const bool m_matrix = !has_positive_couplings(kernel_case(std::get<0>(GetParam())));
  Values expected = plain_ilu_solve(a, fine().layout, m_matrix ? kForMMatrices : kForAnyMatrix, b);
  for (const FixedRow& row : hierarchy.system.fixed) expected[fine().global_row(row.row)] = 0;
  Values corrected = expected;
  std::ranges::transform(corrected, x, corrected.begin(), std::plus{});
  for_each_real([&]<class Real>(Real, double tolerance) {
    const auto smoother = factor_ilu<Real>(fine());
    Padded<Real> r = local<Real>(fine(), b);
    Padded<Real> result = local<Real>(fine(), x);
    smoother->solve(r.data(), result.data());
    expect_near(fine(), result, expected, std::max(10 * tolerance, 1e-4));
    result = local<Real>(fine(), x);
    smoother->correct(r.data(), result.data());
    expect_near(fine(), result, corrected, std::max(10 * tolerance, 1e-4));
  });
}

TEST_P(Kernels, TransfersMultiplyByTheProlongation) {
  const Dense p = whole(export_prolongation(hierarchy).get());
  const Operator& coarse = hierarchy.matrix(1);
  const Values restricted = product(transpose(p), b);
  Values prolonged = product(p, restricted);
  std::ranges::transform(prolonged, x, prolonged.begin(), std::plus{});
  for_each_real([&]<class Real>(Real, double tolerance) {
    hierarchy.steps[0].with_weights(false, [&](const auto& basis) {
      Transfer<Real> transfer(basis, fine().size());
      Padded<Real> small(coarse.size());
      Padded<Real> large = local<Real>(fine(), x);
      transfer.restrict_to(basis, local<Real>(fine(), b).data(), small.data());
      expect_near(coarse, small, restricted, tolerance);
      transfer.prolong(basis, small.data(), large.data());
      expect_near(fine(), large, prolonged, tolerance);
    });
  });
}

TEST_P(Kernels, TheCoarseSystemIsTheGalerkinProduct) {
  const Dense p = whole(export_prolongation(hierarchy).get());
  const Dense expected = product(transpose(p), product(a, p));
  const Dense found = whole(export_matrix(hierarchy.matrix(1), false).get());
  const double tolerance = fine().precision() == Precision::kMixed ? 2e-5 : 1e-9;
  for (std::size_t i = 0; i < expected.size(); ++i) {
    EXPECT_LT(largest_difference(found[i], expected[i]), tolerance * expected[i][i]) << i;
  }
}

INSTANTIATE_TEST_SUITE_P(EachForm, Kernels,
                         testing::Combine(testing::Range(0, 5),
                                          testing::Values(Precision::kMixed, Precision::kDouble),
                                          testing::Bool()));

}  // namespace
}  // namespace cams::test
