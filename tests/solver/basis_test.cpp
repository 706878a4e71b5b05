#include <gmock/gmock.h>

#include "solver/plain_basis.hpp"
#include "support/subject.hpp"

namespace cams::test {
namespace {

std::string boxes_of(const Cell& block) {
  return text("-pc_cams_partition cartesian -pc_cams_coarsening ", block[0], ',', block[1], ',',
              block[2]);
}

Problem with_storage(Problem system, double fraction) {
  add_storage(system, fraction);
  return system;
}

void expect_wirebasket_basis(const Subject& subject, const Problem& system, const Cell& cells,
                             const Cell& block, double tolerance) {
  const Dense expected = Wirebasket(system, cells, block).basis(subject.partition());
  EXPECT_LT(largest_difference(subject.prolongation(), expected), tolerance);
}

TEST(CartesianBasis, MatchesTheDenseWirebasket) {
  for (const auto& [cells, block] : {std::pair<Cell, Cell>{{13, 11, 9}, {4, 5, 3}},
                                     {{23, 19, 1}, {8, 6, 1}},
                                     {{5, 9, 14}, {1, 4, 8}}}) {
    const Problem system = Reservoir(cells, 3).open();
    const Subject subject(system, boxes_of(block) + " -pc_cams_precision double");
    expect_wirebasket_basis(subject, system, cells, block, 1e-6);
  }
}

TEST(CartesianBasis, MatchesTheDenseWirebasketWithStorageInMixedPrecision) {
  for (const auto& [cells, block] : {std::pair<Cell, Cell>{{14, 11, 19}, {3, 3, 3}},
                                     {{29, 25, 1}, {5, 4, 1}},
                                     {{12, 8, 22}, {1, 6, 4}}}) {
    const Problem system = with_storage(Reservoir(cells, 1).open(), 1e-3);
    const Subject subject(system, boxes_of(block));
    expect_wirebasket_basis(subject, system, cells, block, 2e-6);
  }
}

TEST(LatticeBasis, MatchesTheDenseWirebasketWithVerticesOnTheFaces) {
  for (const auto& [cells, block] : {std::pair<Cell, Cell>{{13, 11, 9}, {4, 5, 3}},
                                     {{23, 19, 1}, {8, 6, 1}},
                                     {{5, 9, 7}, {1, 2, 8}}}) {
    const Problem system = Reservoir(cells, 3).open();
    const Subject subject(system, boxes_of(block) + " -pc_cams_partition lattice");
    const Dense expected = Wirebasket(system, cells, block, true).basis(subject.partition());
    EXPECT_LT(largest_difference(subject.prolongation(), expected), 2e-6);
  }
}

/// The paper's four formulations, for a system whose rows are divided by a density.
class Formulations : public testing::Test {
 protected:
  Formulations() {
    Draws draws(3);
    Values density(incompressible.size());
    std::ranges::generate(density, [&] { return draws.between(1, 2); });
    for (int i = 0; i < incompressible.size(); ++i) {
      accumulation.push_back(0.03 * incompressible.rows[i].at(i));
      auto& row = compressible.rows[i];
      for (const auto& [j, value] : incompressible.rows[i]) {
        if (j == i) continue;
        row[j] = value * (density[i] + density[j]) / 2 / density[i];
        row[i] += value - row[j];
      }
    }
  }

  [[nodiscard]] Problem stored(Problem system) const {
    for (int i = 0; i < system.size(); ++i) system.rows[i][i] += accumulation[i];
    return system;
  }

  /// `judge(subject, the equations that it should use)` for each.
  template <class Judge>
  void try_all(const std::string& options, PetscErrorCode (*set_operator)(PC, Mat, Vec),
               Judge judge) const {
    const Subject subject(stored(compressible),
                          boxes_of(block) + " -pc_cams_precision double " + options);
    const Handle<Mat> other = assemble(stored(incompressible));
    const Handle<Vec> stored_part = distribute(other, accumulation);
    judge(subject, stored(compressible), true);
    check(set_operator(subject.pc(), nullptr, stored_part));
    judge(subject, compressible, false);
    check(set_operator(subject.pc(), other, nullptr));
    judge(subject, stored(incompressible), true);
    check(set_operator(subject.pc(), other, stored_part));
    judge(subject, incompressible, false);
  }

  Cell cells{11, 10, 9};
  Cell block{4, 4, 4};
  Problem incompressible = Reservoir(cells).closed();
  Problem compressible = incompressible;
  Values accumulation;
};

TEST_F(Formulations, EachBasisSolvesItsOwnEquationsAndSumsToOneOnlyWithoutAccumulation) {
  try_all("-pc_cams_update_threshold 1e-4", PCCAMSSetBasisOperator,
          [&](const Subject& subject, const Problem& equations, bool accumulates) {
            expect_wirebasket_basis(subject, equations, cells, block, 1e-6);
            double least = 1;
            for (const Values& row : subject.prolongation()) least = std::min(least, sum(row));
            EXPECT_TRUE(accumulates ? least < 0.8 : least > 1 - 1e-6) << least;
          });
}

TEST_F(Formulations, EachCorrectionFunctionSolvesItsOwnEquations) {
  const std::string alone =
      "-pc_cams_correction_functions -pc_cams_pre_smooth 0 -pc_cams_post_smooth 0 "
      "-pc_cams_update_threshold 1e-4 -pc_cams_restriction fv";
  const Values b = random_values(compressible.size(), 2);
  try_all(alone, PCCAMSSetCorrectionOperator,
          [&](const Subject& subject, const Problem& equations, bool) {
            // What the coarse stage adds is the basis times its own values at the vertices, where
            // Psi is zero.
            const Values x = subject.apply(b);
            const Dense basis = subject.prolongation();
            Values at_vertices;
            for (const Values& column : transpose(basis)) {
              at_vertices.push_back(x[std::ranges::max_element(column) - column.begin()]);
            }
            Values expected = Wirebasket(equations, cells, block).correction(b);
            const double size = largest_difference(x, Values(x.size(), 0.0));
            std::ranges::transform(expected, product(basis, at_vertices), expected.begin(),
                                   std::plus{});
            EXPECT_LT(largest_difference(x, expected), 1e-6 * size);
          });
}

TEST(AnyBasis, SumsToExactlyOneWhereNothingLeaks) {
  const Problem system = Reservoir({14, 11, 13}, 1).closed();
  for (const char* partition : {"auto", "flow", "metis", "flow -pc_cams_coarsening 200",
                                "cartesian -pc_cams_coarsening 7,7,7"}) {
    for (const Values& row :
         Subject(system, text("-pc_cams_partition ", partition)).prolongation()) {
      EXPECT_EQ(sum(row), 1) << partition;
      EXPECT_GE(std::ranges::min(row), 0) << partition;
    }
  }
}

}  // namespace
}  // namespace cams::test
