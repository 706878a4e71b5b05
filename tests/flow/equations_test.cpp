#include <petsc/private/pcimpl.h>

#include <iomanip>

#include "flow/cases.hpp"
#include "flow/first_step.hpp"
#include "petsc/vector_view.hpp"
#include "support/dense.hpp"

namespace cams {
namespace {

using test::Dense;

/// The dimensionless equations with the default faces or lines, written out face by face.
struct PlainTwin {
  Model model;
  double eta;
  double rock;
  bool lines = false;

  [[nodiscard]] double mean(const std::vector<double>& values) const {
    double sum = 0;
    double count = 0;
    for (int n = 0; n < model.box.count(); ++n) {
      sum += model.is_active(n) ? values[n] : 0;
      count += model.is_active(n);
    }
    return sum / count;
  }

  [[nodiscard]] std::array<double, 3> widths(const Cells& cell) const {
    const Grid& grid = model.grid;
    const double length = grid.size[0] * grid.spacing[0];
    return {grid.spacing[0] / length, grid.spacing[1] / length,
            grid.layer_thickness(cell[2]) / length};
  }

  [[nodiscard]] double half_resistance(const Cells& cell, int axis) const {
    const auto n = model.box.offset(cell);
    if (!model.is_active(n)) return INFINITY;
    const auto w = widths(cell);
    const double area = w[0] * w[1] * w[2] / w[axis] * (axis < 2 ? model.net_to_gross(n) : 1);
    return w[axis] / 2 / (area * model.permeability(axis)[n] / mean(model.permx));
  }

  /// The paper's Eq. (3) about p, with c at `c_at`.
  [[nodiscard]] std::pair<Dense, std::vector<double>> paper_system(const std::vector<double>& old,
                                                                   const std::vector<double>& p,
                                                                   const std::vector<double>& c_at,
                                                                   double dt) const {
    Dense a(p.size(), std::vector<double>(p.size()));
    std::vector<double> f(p.size());
    const auto rho = [&](double pressure) { return 1 + eta * pressure; };
    for_each_cell(model.box, [&](const Cells& cell) {
      const auto i = model.box.offset(cell);
      const auto w = widths(cell);
      const double pores = model.is_active(i) ? w[0] * w[1] * w[2] * model.net_to_gross(i) *
                                                    model.poro[i] / mean(model.poro) / dt
                                              : 0;
      const double old_mass = (1 + rock * old[i]) * rho(old[i]);
      const double c = pores * (rock + old_mass * eta / std::pow(rho(c_at[i]), 2));
      double flow = 0;
      for (int side = 0; side < 6; ++side) {
        Cells next = cell;
        next[side / 2] += side % 2 == 0 ? -1 : 1;
        const bool inner = model.box.contains(next);
        if (!inner && (side >= 2 || lines)) continue;
        const double beyond = inner ? p[model.box.offset(next)] : 1 - side;
        const double t =
            (rho(p[i]) + rho(beyond)) / 2 / rho(p[i]) /
            (half_resistance(cell, side / 2) + (inner ? half_resistance(next, side / 2) : 0));
        flow += t;
        if (inner) a[i][model.box.offset(next)] = -t;
        if (!inner) f[i] += t * beyond;
      }
      a[i][i] = flow > 0 ? c + flow : 1;
      f[i] += flow > 0 ? c * p[i] - pores * (1 + rock * p[i] - old_mass / rho(p[i])) : 0;
      if (!lines || (cell[0] + cell[1] > 0 && (i + 1) % model.box.strides()[2] != 0)) return;
      std::ranges::fill(a[i], 0);
      a[i][i] = 1;
      f[i] = cell[0] == 0 ? 1 : 0;
    });
    return {a, f};
  }

  [[nodiscard]] std::vector<double> iterate(const std::vector<double>& old, double dt, int count,
                                            bool c_at_old = false) const {
    auto p = old;
    for (int n = 0; n < count; ++n) {
      const auto [a, f] = paper_system(old, p, c_at_old ? old : p, dt);
      p = test::solve(a, f);
    }
    return p;
  }

  [[nodiscard]] std::vector<double> solve() const {
    return iterate(iterate(std::vector<double>(model.box.count()), 0.4, 30), 0.6, 30);
  }
};

TEST(Transient, AgreesWithADirectSolveInEveryLinearizationAndBasis) {
  const Scratch scratch;
  const PlainTwin twin{awkward_model(), 1, 0.3};
  const auto expected = twin.solve();
  const auto options = model_option(scratch, twin.model) + "-flow_rock_compressibility 0.3" +
                       " -flow_times 0.4,1 -snes_rtol 1e-12 -flow_max_cuts 0 ";
  for (const char* method :
       {"", "-flow_linearization newton", "-flow_linearization paper",
        "-flow_linearization paper_previous", "-flow_basis compressible",
        "-flow_basis incompressible_accumulation", "-flow_basis incompressible",
        "-ksp_type cg -snes_lag_jacobian -2 -snes_lag_jacobian_persists", "-snes_mf_operator",
        "-snes_fd_color -ksp_type gmres -pc_type jacobi"}) {
    EXPECT_THAT(final_pressure(options + method), near(expected, 1e-8)) << method;
  }
}

TEST(Transient, WithLinesOnAStretchedGridAgreesWithADirectSolve) {
  auto field = paper_set(4);
  field.size = {5, 4, 6};
  field.variance = 2;
  PlainTwin twin{generate_model(field, 9, {{}, field.size}), 2, 0, true};
  twin.model.grid.spacing = {5, 1, 1};
  twin.model.poro.assign(120, 1);
  EXPECT_THAT(
      final_pressure("-flow_set 4 -flow_seed 9 -flow_grid 5,4,6 -flow_variance 2 -flow_eta 2"
                     " -flow_aspect 5 -flow_lines -flow_times 0.4,1 -snes_rtol 1e-12"),
      near(twin.solve(), 1e-8));
}

TEST(PaperLinearization, TakesTheIteratesOfThePapersEquation) {
  const Scratch scratch;
  const PlainTwin twin{awkward_model(), 1, 0.3};
  const auto options = model_option(scratch, twin.model) + exactly +
                       " -flow_rock_compressibility 0.3 -flow_times 0.4,1"
                       " -snes_convergence_test skip -snes_max_it 2 -flow_linearization paper";
  for (const bool previous : {false, true}) {
    const auto first = twin.iterate(std::vector<double>(120), 0.4, 2, previous);
    EXPECT_THAT(final_pressure(options + (previous ? "_previous" : "")),
                near(twin.iterate(first, 0.6, 2, previous), 1e-11));
  }
}

TEST(Jacobian, MatchesFiniteDifferences) {
  const Scratch scratch;
  const ScopedOptions options(model_option(scratch, awkward_model()) + every_boundary);
  const Case run = read_case(PETSC_COMM_WORLD);
  const Reservoir reservoir(PETSC_COMM_WORLD, run);
  Equations equations = reservoir.equations_with(reservoir.boundaries);
  const auto wave = [&](double frequency) {
    auto vector = reservoir.domain.create_vector();
    const WriteView values(vector);
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = 0.5 + 0.4 * std::sin(frequency * i);
    return vector;
  };
  const auto old = wave(1), x = wave(2), storage = wave(0), ahead = wave(0), behind = wave(0);
  Mat matrix = equations.create_matrix();
  equations.begin_step(old, 0.3);
  for (const auto form : {Linearization::symmetric, Linearization::newton}) {
    equations.accumulation(form, x, storage);
    equations.jacobian(form, x, storage, matrix);
    PetscBool symmetric = PETSC_FALSE;
    check(MatIsTranspose(matrix, matrix, 1e-15, &symmetric));
    if (size_of(PETSC_COMM_WORLD) == 1) {
      EXPECT_EQ(symmetric == PETSC_TRUE, form == Linearization::symmetric);
    }
    constexpr double h = 1e-5;
    const auto direction = wave(3), moved = wave(0);
    check(VecWAXPY(moved, h, direction, x));
    equations.residual(form, moved, ahead);
    check(VecWAXPY(moved, -h, direction, x));
    equations.residual(form, moved, behind);
    check(MatMult(matrix, direction, moved));
    const ReadView exact(moved), plus(ahead), minus(behind);
    for (std::size_t i = 0; i < exact.size(); ++i) {
      EXPECT_NEAR(exact[i], (plus[i] - minus[i]) / (2 * h), 1e-9);
    }
  }
}

TEST(FirstStepSystem, GivesTheIncompressiblePressureInOneSolve) {
  const std::string options = "-flow_grid 7,6,5 -flow_eta 0 -flow_times 1";
  const auto [grid, matrix, rhs] = first_step_system(PETSC_COMM_WORLD, options);
  Trial trial(options + exactly);
  trial.finish();
  const auto x = trial.simulation.reservoir().domain.create_vector();
  std::ranges::copy(trial.simulation.pressure(), WriteView(x).begin());
  check(VecScale(x, -1));
  double before = 0;
  double after = 0;
  check(VecNorm(rhs, NORM_2, &before));
  check(MatMultAdd(matrix, x, rhs, rhs));
  check(VecNorm(rhs, NORM_2, &after));
  EXPECT_LT(after, 1e-12 * before);
}

TEST(Well, UnderARateNeedsThePressureThatGivesThatRate) {
  const Scratch scratch;
  const auto options = model_option(scratch, awkward_model()) + exactly +
                       " -flow_times 1 -flow_wells W -flow_well_W_column 3,2 -flow_well_W_";
  std::vector<double> pressure;
  double rate = 0;
  {
    Trial by_pressure(options + "pressure 0.7");
    by_pressure.finish();
    pressure = by_pressure.pressure();
    rate = by_pressure.simulation.readings()[0].rate;
  }
  Trial by_rate(text(options, "rate ", std::setprecision(17), rate));
  EXPECT_LT(by_rate.finish().mass_balance, 1e-11);
  EXPECT_NEAR(by_rate.simulation.readings()[0].pressure, 0.7, 1e-10);
  EXPECT_THAT(by_rate.pressure(), near(pressure, 1e-10));
}

TEST(Step, ThatFailsIsCutAndStillReachesItsEnd) {
  const std::string options =
      "-flow_grid 6,5,4 -flow_eta 30 -flow_linearization newton -flow_times 1 -snes_max_it 5" +
      exactly;
  EXPECT_THROW(Trial(options + " -flow_max_cuts 0").finish(), Diverged);
  Trial trial(options + " -flow_max_cuts 20");
  const auto report = trial.finish();
  EXPECT_GT(report.cuts, 0);
  EXPECT_LT(report.mass_balance, 1e-9);
  EXPECT_EQ(trial.simulation.time(), 1);
}

TEST(Step, InEqualPartsIsThoseSteps) {
  const auto options = "-flow_grid 6,5,4" + exactly;
  EXPECT_THAT(final_pressure(options + " -flow_times 0.9 -flow_max_step 0.4"),
              near(final_pressure(options + " -flow_times 0.3,0.6,0.9"), 1e-12));
}

TEST(Step, ConvergesForAVeryCompressibleFluid) {
  const std::string options = "-flow_grid 12,10,8 -flow_eta 100 -flow_max_cuts 0 -flow_times 0.05";
  EXPECT_THAT(final_pressure(options + " -snes_rtol 1e-11"),
              near(final_pressure(options + exactly), 1e-6));
}

/// One cycle with FV restriction overshoots by several times the range of the pressures.
TEST(Step, NeverLinearizesOutsideTheRangeOfItsData) {
  for (const char* form : {"symmetric", "newton", "paper", "paper_previous"}) {
    for (const int iterations : {1, 2, 3}) {
      const auto p = final_pressure(text(
          "-flow_grid 16,16,16 -flow_variance 8 -flow_times 0.4 -flow_max_cuts 0 -ksp_type preonly"
          " -pc_cams_partition cartesian -pc_cams_coarsening 4,4,4 -pc_cams_restriction fv"
          " -pc_cams_pre_smooth 0 -pc_cams_post_smooth 1 -snes_convergence_test skip -snes_max_it ",
          iterations, " -flow_linearization ", form));
      EXPECT_THAT(p, testing::Each(testing::DoubleNear(0.5, 0.5 + 1e-12))) << form;
    }
  }
}

/// Newton's matrix is K times the densities, so a negative density shows as a positive coupling.
struct Overshooter {
  static inline int set_ups = 0;
  static inline int positive_couplings = 0;

  static PetscErrorCode set_up(PC pc) {
    return guard(PETSC_COMM_SELF, "set_up", [&] {
      Mat matrix = nullptr;
      Handle<Mat> couplings;
      Handle<Vec> largest;
      check(PCGetOperators(pc, nullptr, &matrix));
      check(MatDuplicate(matrix, MAT_COPY_VALUES, couplings.out()));
      check(MatCreateVecs(matrix, nullptr, largest.out()));
      check(MatDiagonalSet(couplings, largest, INSERT_VALUES));
      check(MatGetRowMax(couplings, largest, nullptr));
      double most = 0;
      check(VecMax(largest, nullptr, &most));
      ++set_ups;
      positive_couplings += most > 0;
    });
  }

  /// Lowers the pressure by 3 everywhere.
  static PetscErrorCode create(PC pc) {
    pc->ops->setup = set_up;
    pc->ops->apply = [](PC, Vec, Vec step) { return VecSet(step, 3); };
    return {};
  }
};

TEST(Step, NeverLinearizesAtANegativeDensityInAnyMethod) {
  check(PCRegister("overshooter", Overshooter::create));
  const char* nested =
      "nrichardson -npc_snes_type newtonls -npc_snes_max_it 3 -npc_snes_linesearch_type basic"
      " -npc_ksp_type preonly -npc_pc_type overshooter";
  for (const char* method :
       {"newtonls", "newtonls -snes_linesearch_type bt", "newtonls -snes_linesearch_type l2",
        "newtontr -snes_tr_delta0 1000 -snes_convergence_test skip", "ksponly",
        "qn -snes_qn_scale_type jacobian", nested}) {
    Overshooter::set_ups = Overshooter::positive_couplings = 0;
    Trial trial(
        text("-flow_grid 4,4,4 -flow_linearization newton -flow_max_cuts 1 -snes_max_it 3"
             " -snes_lag_jacobian 1 -ksp_type preonly -pc_type overshooter -snes_type ",
             method));
    complaint_of([&] { trial.finish(); });
    EXPECT_GT(Overshooter::set_ups, 0) << method;
    EXPECT_EQ(Overshooter::positive_couplings, 0) << method;
    EXPECT_THAT(trial.pressure(), testing::Each(testing::Gt(-1))) << method;
  }
}

TEST(Step, ThatTakesMoreThanThereIsDiverges) {
  EXPECT_THROW(Trial("-flow_grid 4,4,4 -flow_xlow_rate -2 -flow_times 1" + exactly).finish(),
               Diverged);
}

}  // namespace
}  // namespace cams
