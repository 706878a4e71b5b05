#include <gmock/gmock.h>

#include <array>
#include <cmath>

#include "cams.h"
#include "flux/balance.hpp"
#include "flux/conservative_fluxes.hpp"

namespace cams::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::ThrowsMessage;

constexpr int kSide = 9;
constexpr int kCube = kSide * kSide * kSide;

class Engine {
 public:
  explicit Engine(const Reservoir& reservoir, const char* prefix = "")
      : fluxes_(reservoir.partition(), prefix) {
    check(PCCAMSRegister());
    update(reservoir);
  }

  void update(const Reservoir& reservoir) { fluxes_.update(reservoir.matrix()); }

  Values fv_stage(const Reservoir& reservoir, const Values& iterate) {
    const Handle<Vec> x = reservoir.vector(iterate);
    fluxes_.apply_fv_stage(reservoir.prolongation(), reservoir.vector(reservoir.sources), x);
    return gather(x);
  }

  Rows fluxes(const Reservoir& reservoir, const Values& iterate) {
    fluxes_.compute(reservoir.vector(reservoir.sources), reservoir.vector(iterate),
                    result_ ? MAT_REUSE_MATRIX : MAT_INITIAL_MATRIX, result_.address());
    return gather(result_);
  }

 private:
  ConservativeFluxes fluxes_;
  Handle<Mat> result_;
};

void open_corner(Reservoir& reservoir) {
  reservoir.rows[0][0] += 1;
}

void add_well(Reservoir& reservoir, PetscInt block) {
  const int well = reservoir.size();
  reservoir.rows.emplace_back();
  reservoir.blocks.push_back(block);
  reservoir.sources.push_back(2);
  reservoir.sources[kSide] -= 2;
  for (int i = 40; i < kCube; i += kSide * kSide) reservoir.connect(well, i, 50);
}

void seal_cell(Reservoir& reservoir, int cell) {
  for (const auto& entry : reservoir.rows[cell]) {
    if (entry.first != cell) reservoir.disconnect(cell, entry.first);
  }
}

struct Variant {
  const char* name;
  void (*alter)(Reservoir&);
};

const Variant variants[] = {
    {"Sealed", [](Reservoir&) {}},
    {"OpenBoundary", open_corner},
    {"Storage",
     [](Reservoir& r) {
       for (int i = 0; i < kCube; ++i) r.rows[i][i] += 1e-3;
     }},
    {"HugeContrast", [](Reservoir& r) { r = Reservoir(kSide, 3, 12); }},
    {"TwoSealedHalves",
     [](Reservoir& r) {
       for (int i = 4; i < kCube; i += kSide) r.disconnect(i, i + 1);
       r.sources[kCube - kSide] = -1;
       r.sources[kSide - 1] = 1;
     }},
    {"DirichletRows",
     [](Reservoir& r) {
       for (int i = 0; i < kCube; ++i) r.scale_row(i, 1e-12);
       for (int i = 0; i < kCube; i += kSide) r.fix_pressure(i, 3), r.blocks[i] = -1;
       r.fix_pressure(400, -2);
     }},
    {"Penalties",
     [](Reservoir& r) {
       for (const int i : {10, 20, 365}) r.rows[i][i] += 1e30, r.sources[i] = 0.7e30;
       for (const int i : {30, 500}) r.rows[i][i] += 1e9, r.sources[i] = 0.3e9;
       r.blocks[10] = -1;
     }},
    {"InactiveCells",
     [](Reservoir& r) {
       for (int i = 5; i < kCube - 1; i += 7) {
         seal_cell(r, i), r.fix_pressure(i, 0), r.blocks[i] = -1;
       }
     }},
    {"UnservedCells",
     [](Reservoir& r) {
       for (int i = 0; i < kCube; i += 2) r.rows[i][i] *= 50, r.blocks[i] = -1;
     }},
    {"NoBlocks", [](Reservoir& r) { r.blocks.assign(kCube, -1); }},
    {"OneBlock", [](Reservoir& r) { r = Reservoir(11, 11, 2); }},
    {"ScatteredBlocks",
     [](Reservoir& r) {
       for (int i = 0; i < kCube; ++i) r.blocks[i] = i / 2 % 7;
     }},
    {"WellsAndFaults",
     [](Reservoir& r) {
       add_well(r, 4);
       add_well(r, -1);
       for (int i = 0; i < 50; ++i) r.connect(i, kCube - 1 - 3 * i, 0.5);
     }},
    {"NegativeDefinite",
     [](Reservoir& r) {
       for (int i = 0; i < kCube; ++i) r.scale_row(i, -1e40);
       r.fix_pressure(100, 1);
     }},
    {"RankWithNoRows", [](Reservoir& r) { r.first_rank_is_empty = true; }},
    {"Diagonal",
     [](Reservoir& r) {
       for (int i = 0; i < kCube; ++i) r.fix_pressure(i, i);
     }},
};

class AnyTwoPointSystem : public testing::TestWithParam<Variant> {
 protected:
  void SetUp() override { GetParam().alter(reservoir); }
  Reservoir reservoir{kSide, 3, 4};
};

TEST_P(AnyTwoPointSystem, FvStageBalancesEveryBlock) {
  expect_balanced_blocks(reservoir,
                         Engine(reservoir).fv_stage(reservoir, reservoir.random_values(2)));
}

TEST_P(AnyTwoPointSystem, FluxesBalanceEveryCellFromAnyIterate) {
  Engine engine(reservoir);
  for (const Values& iterate : {reservoir.random_values(3), Values(reservoir.size())}) {
    expect_conservative(reservoir, iterate, engine.fluxes(reservoir, iterate));
  }
}

INSTANTIATE_TEST_SUITE_P(Flux, AnyTwoPointSystem, testing::ValuesIn(variants),
                         [](const auto& variant) { return variant.param.name; });

TEST(Fluxes, OfTheExactSolutionAreDarcys) {
  Reservoir reservoir(kSide, 4, 3);
  open_corner(reservoir);
  reservoir.sources[0] = 0;
  const Values exact = solve_dense(reservoir.rows, reservoir.sources);
  const Rows flows = Engine(reservoir).fluxes(reservoir, exact);
  EXPECT_NEAR(flows[0].at(0), -1, 1e-10);
  for (int i = 0; i < kCube; ++i) {
    for (const auto& [j, value] : reservoir.rows[i]) {
      if (j == i) continue;
      ASSERT_NEAR(flows[i].at(j), value * (exact[j] - exact[i]), 1e-10);
    }
  }
}

TEST(Fluxes, InsideABlockComeFromAPressure) {
  const Reservoir reservoir(kSide, 3, 2);
  const Rows flows = Engine(reservoir).fluxes(reservoir, reservoir.random_values(4));
  for (int corner = 0; corner < kCube; corner += 3 * kSide * kSide) {
    const std::array loop{corner, corner + 1, corner + 1 + kSide, corner + kSide, corner};
    double drops = 0;
    for (int s = 0; s < 4; ++s) {
      drops += flows[loop[s]].at(loop[s + 1]) / reservoir.rows[loop[s]].at(loop[s + 1]);
    }
    EXPECT_NEAR(drops, 0, 1e-11);
  }
}

TEST(Fluxes, FollowFacesThatCloseAndOpen) {
  const Reservoir open(kSide, 3, 3);
  Reservoir closed = open;
  for (int i = 3; i < kCube - kSide; i += kSide) closed.disconnect(i, i + 1);
  const Reservoir changed(kSide, 3, 6, 9);
  Engine engine(open);
  for (const Reservoir& reservoir : {closed, open, changed}) {
    engine.update(reservoir);
    const Values iterate = reservoir.random_values(5);
    expect_conservative(reservoir, iterate, engine.fluxes(reservoir, iterate));
  }
}

TEST(Fluxes, ForgiveRoundingBetweenTheSidesOfAFace) {
  Reservoir reservoir(kSide, 3, 2);
  const Values noise = reservoir.random_values(6);
  for (int i = 0; i < kCube; ++i) reservoir.scale_row(i, 1 + 1e-14 * noise[i]);
  expect_conservative(reservoir, noise, Engine(reservoir).fluxes(reservoir, noise));
}

TEST(FvStage, SolvedTightlyIsThePapers) {
  Reservoir reservoir(kSide, 3, 1);
  open_corner(reservoir);
  const Values start = reservoir.random_values(7);
  const Values residual = reservoir.residual(start);
  const Rows basis = reservoir.basis();
  Rows coarse(27);
  Values restricted(27);
  for (int i = 0; i < kCube; ++i) {
    restricted[reservoir.blocks[i]] += residual[i];
    for (const auto& [j, value] : reservoir.rows[i]) {
      for (const auto& [k, weight] : basis[j]) coarse[reservoir.blocks[i]][k] += value * weight;
    }
  }
  const Values correction = solve_dense(coarse, restricted);

  check(PetscOptionsInsertString(nullptr, "-tight_fv_ksp_rtol 1e-13 -tight_fv_ksp_max_it 50"));
  const Values x = Engine(reservoir, "tight_").fv_stage(reservoir, start);
  for (int i = 0; i < kCube; ++i) {
    double expected = start[i];
    for (const auto& [k, weight] : basis[i]) expected += weight * correction[k];
    ASSERT_NEAR(x[i], expected, 1e-9);
  }
}

TEST(FvStage, BalancesBlocksOfRowsDividedByDensity) {
  Reservoir reservoir(kSide, 3, 3);
  open_corner(reservoir);
  for (int i = 0; i < kCube; ++i) reservoir.scale_row(i, 1 / (1 + i % kSide / 8.0));
  expect_balanced_blocks(reservoir, Engine(reservoir).fv_stage(reservoir, Values(kCube)));
}

void expect_refusal(const Reservoir& broken, const Values& iterate,
                    const testing::Matcher<std::string>& message) {
  Engine engine(broken);
  EXPECT_THAT([&] { engine.fluxes(broken, iterate); }, ThrowsMessage<Error>(message));
}

TEST(Fluxes, RefuseAFaceWithTwoTransmissibilities) {
  for (const int neighbour : {241, 242 + kSide * kSide}) {
    Reservoir reservoir(kSide, 3, 1);
    reservoir.rows[242][neighbour] *= 0.5;
    expect_refusal(reservoir, Values(kCube),
                   AllOf(HasSubstr("no two-point fluxes"), HasSubstr(text("(242, ", neighbour))));
  }
}

TEST(Fluxes, RefuseANegativeTransmissibility) {
  Reservoir reservoir(kSide, 3, 1);
  reservoir.connect(700, 710, -0.01);
  expect_refusal(reservoir, Values(kCube), HasSubstr("(700, 710) is 0.01, which has the sign"));
}

TEST(Fluxes, RefuseSourcesThatASealedRegionCannotHold) {
  Reservoir reservoir(kSide, 3, 1);
  reservoir.sources[0] += 0.25;
  expect_refusal(reservoir, Values(kCube), HasSubstr("sealed, yet its sources leave 0.25 over"));
}

TEST(Fluxes, RefuseAnIterateThatIsNotFinite) {
  Values iterate(kCube);
  iterate[600] = NAN;
  expect_refusal(Reservoir(kSide, 3, 1), iterate, HasSubstr("Row 600"));
}

}  // namespace
}  // namespace cams::test
