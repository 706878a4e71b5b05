// benchmark_moving_front SIDE SYSTEMS SOLVER...: the pressure systems of a displacement, in which
// a front crosses the paper's patchy field on SIDE^3 cells. Prints cams-solve's CSV, with sums over
// the systems. Every solver takes each system in turn, starting from its own last solution.
// `-front_lag N` in a solver's option file makes it set up for every Nth system only.
#include <cams.h>

#include <algorithm>
#include <cmath>
#include <iostream>
#include <numbers>
#include <vector>

#include "compare/report.hpp"
#include "flow/first_step.hpp"
#include "petsc/vector_view.hpp"

namespace {

using namespace cams;

constexpr double kMobilityRatio = 10;
constexpr double kFrontWidth = 0.02;  // Lengths are fractions of the domain's side.
constexpr double kFingerLength = 0.1;

// The mobility of each cell once the front, with four fingers, has reached x = `position`.
std::vector<double> mobilities(PetscInt side, double position) {
  const auto centre = [&](PetscInt index) { return (index % side + 0.5) / side; };
  const auto wave = [](double at) { return std::sin(4 * std::numbers::pi * at); };
  std::vector<double> mobility(side * side * side);
  for (PetscInt cell = 0; cell < std::ssize(mobility); ++cell) {
    const double lead =
        kFingerLength * wave(centre(cell / side)) * wave(centre(cell / side / side));
    const double saturation = (1 + std::tanh((position + lead - centre(cell)) / kFrontWidth)) / 2;
    mobility[cell] = 1 + (kMobilityRatio - 1) * saturation;
  }
  return mobility;
}

// Each face takes the mean mobility of its two cells, and a boundary face that of its one.
void apply_mobility(const LinearSystem& rock, const std::vector<double>& mobility,
                    StoredSystem& system) {
  const ReadView inflow(rock.rhs);
  const WriteView rhs(system.rhs);
  std::vector<PetscScalar> scaled;
  for (PetscInt row = 0; row < std::ssize(rhs); ++row) {
    PetscInt count = 0;
    const PetscInt* columns = nullptr;
    const PetscScalar* values = nullptr;
    check(MatGetRow(rock.matrix, row, &count, &columns, &values));
    scaled.assign(count, 0);
    const auto diagonal = std::find(columns, columns + count, row) - columns;
    for (PetscInt entry = 0; entry < count; ++entry) {
      const double coupling = values[entry] * (mobility[row] + mobility[columns[entry]]) / 2;
      scaled[entry] += coupling;
      scaled[diagonal] += values[entry] * mobility[row] - coupling;
    }
    check(MatSetValues(system.matrix, 1, &row, count, columns, scaled.data(), INSERT_VALUES));
    check(MatRestoreRow(rock.matrix, row, &count, &columns, &values));
    rhs[row] = inflow[row] * mobility[row];
  }
  check(MatAssemblyBegin(system.matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(system.matrix, MAT_FINAL_ASSEMBLY));
}

class Runner {
 public:
  Runner(StoredSystem& system, const std::string& name)
      : solver_(find_solver(PETSC_COMM_SELF, name)) {
    const OptionsOverlay overlay(solver_);
    ksp_ = create_krylov_solver(system);
    check(KSPSetInitialGuessNonzero(ksp_, PETSC_TRUE));
    check(PetscOptionsGetInt(nullptr, nullptr, "-front_lag", &lag_, nullptr));
    if (lag_ < 1) throw Error(PETSC_ERR_ARG_OUTOFRANGE, text("-front_lag ", lag_, " is under 1"));
    check(VecDuplicate(system.rhs, solution_.out()));
    check(VecZeroEntries(solution_));
    sums_.converged = true;
  }

  void solve(const StoredSystem& system, PetscInt step) {
    if (!sums_.converged) return;
    const OptionsOverlay overlay(solver_);
    check(KSPSetOperators(ksp_, system.matrix, system.matrix));
    check(KSPSetReusePreconditioner(ksp_, step % lag_ == 0 ? PETSC_FALSE : PETSC_TRUE));
    sums_.setup_seconds += seconds_for(PETSC_COMM_SELF, [&] { check(KSPSetUp(ksp_)); });
    sums_.solve_seconds +=
        seconds_for(PETSC_COMM_SELF, [&] { check(KSPSolve(ksp_, system.rhs, solution_)); });
    check(KSPGetTotalIterations(ksp_, &sums_.iterations));
    const double residual = true_residual(system, solution_);
    sums_.residual = std::max(sums_.residual, residual);
    sums_.note = doubt_about(ksp_, residual);
    sums_.converged = sums_.note.empty();
  }

  [[nodiscard]] Standing standing() const { return {solver_.name, sums_}; }

 private:
  Solver solver_;
  Handle<KSP> ksp_;
  Handle<Vec> solution_;
  PetscInt lag_ = 1;
  Trial sums_;
};

Comparison run_displacement(PetscInt side, PetscInt steps, const std::vector<std::string>& names) {
  const LinearSystem rock = first_step_system(
      PETSC_COMM_SELF, text("-flow_set 1 -flow_eta 0 -flow_grid ", side, ',', side, ',', side));
  StoredSystem system;
  system.suits_cg = true;
  check(MatDuplicate(rock.matrix, MAT_COPY_VALUES, system.matrix.out()));
  check(VecDuplicate(rock.rhs, system.rhs.out()));
  std::vector<Runner> runners;
  runners.reserve(names.size());
  for (const std::string& name : names) runners.emplace_back(system, name);

  std::vector<double> matmults;
  for (PetscInt step = 0; step < steps; ++step) {
    sample_matmult(system.matrix, rock.rhs, system.rhs, matmults);
    apply_mobility(rock, mobilities(side, (step + 0.5) / steps), system);
    for (Runner& runner : runners) runner.solve(system, step);
  }
  Comparison comparison{{}, median(matmults), aij_bytes(system.matrix)};
  for (const Runner& runner : runners) comparison.standings.push_back(runner.standing());
  return comparison;
}

}  // namespace

int main(int argc, char** argv) {
  PetscCall(PetscInitializeNoArguments());
  PetscCall(PCCAMSRegister());
  PetscCall(guard(PETSC_COMM_WORLD, "main", [&] {
    if (argc < 4 || std::atoi(argv[2]) < 1) {
      throw Error(PETSC_ERR_ARG_WRONG, "give the grid's side, the number of systems, and solvers");
    }
    std::cout << format_csv(
        run_displacement(std::atoi(argv[1]), std::atoi(argv[2]), {argv + 3, argv + argc}));
  }));
  return PetscFinalize();
}
