#include "compare/command.hpp"

#include <cams.h>
#include <petscdm.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <fstream>

#include "compare/comparison.hpp"
#include "compare/grid.hpp"
#include "compare/report.hpp"
#include "compare/system_files.hpp"

namespace cams {
namespace {

struct SolveRequest {
  std::optional<std::string> rhs;
  std::optional<std::string> solution;
  std::optional<std::string> csv;
  std::optional<std::array<PetscInt, 3>> grid;
  std::optional<std::string> compare;  ///< Solvers between commas; empty for all that apply.
  PetscInt rounds = 1;
};

std::optional<std::string> path_option(const std::string& name) {
  auto path = option_value(name);
  if (path && path->empty()) throw Error(PETSC_ERR_ARG_WRONG, name + " needs a file name");
  return path;
}

std::optional<std::array<PetscInt, 3>> grid_option() {
  std::array<PetscInt, 4> cells{0, 1, 1, 0};
  PetscInt count = cells.size();
  PetscBool set = PETSC_FALSE;
  check(PetscOptionsGetIntArray(nullptr, nullptr, "-grid", cells.data(), &count, &set));
  if (!set && !option_value("-grid")) return std::nullopt;
  if (count < 2 || count > 3) throw Error(PETSC_ERR_ARG_WRONG, "-grid needs nx,ny or nx,ny,nz");
  return std::array{cells[0], cells[1], cells[2]};
}

SolveRequest read_request() {
  SolveRequest request{path_option("-rhs"), path_option("-solution"), path_option("-csv"),
                       grid_option(), option_value("-compare")};
  if (request.compare) request.rounds = 3;
  check(PetscOptionsGetInt(nullptr, nullptr, "-repeat", &request.rounds, nullptr));
  if (request.rounds < 1) {
    throw Error(PETSC_ERR_ARG_OUTOFRANGE, text("-repeat is ", request.rounds, "; give 1 or more"));
  }
  if (request.compare && request.solution) {
    throw Error(PETSC_ERR_ARG_INCOMP, "-solution needs a single solver; leave out -compare");
  }
  return request;
}

// Refuses, before the work is done, an output that cannot be written or that would replace an
// input.
void require_writable(MPI_Comm comm, const std::string& output, const std::string& matrix_path,
                      const SolveRequest& request) {
  namespace fs = std::filesystem;
  std::optional<std::string> complaint;
  if (std::error_code ignored; rank_of(comm) == 0) {
    const bool existed = fs::exists(fs::symlink_status(output, ignored));
    if (fs::equivalent(output, matrix_path, ignored) ||
        fs::equivalent(output, request.rhs.value_or(matrix_path), ignored)) {
      complaint = output + " is an input; choose another name for the output";
    } else if (!std::ofstream(output, std::ios::app)) {
      complaint = output + ": cannot be written";
    } else if (!existed) {
      fs::remove(output, ignored);
    }
  }
  raise_together(comm, PETSC_ERR_FILE_OPEN, complaint);
}

std::vector<Solver> chosen_solvers(const SolveRequest& request, const StoredSystem& system) {
  MPI_Comm comm = comm_of(system.matrix.get());
  if (!request.compare) {
    const auto type = option_value("-pc_type");
    return {type ? Solver{*type, {}} : find_solver(comm, "cams")};
  }
  if (request.compare->empty()) return solvers_for(system);
  std::vector<Solver> solvers;
  std::istringstream names(*request.compare);
  for (std::string name; std::getline(names, name, ',');) {
    solvers.push_back(find_solver(comm, name));
  }
  return solvers;
}

void write_csv(MPI_Comm comm, const std::string& path, const Comparison& comparison) {
  std::optional<std::string> complaint;
  if (rank_of(comm) == 0 && !(std::ofstream(path) << format_csv(comparison) << std::flush)) {
    complaint = path + ": cannot be written";
  }
  raise_together(comm, PETSC_ERR_FILE_WRITE, complaint);
}

}  // namespace

SolveOutcome run_solve_command(MPI_Comm comm, const std::string& path) {
  check(PCCAMSRegister());
  const SolveRequest request = read_request();
  for (const auto& output : {request.solution, request.csv}) {
    if (output) require_writable(comm, *output, path, request);
  }
  StoredSystem system = load_system(comm, path, request.rhs);
  if (request.grid) lay_on_grid(system, *request.grid);
  Handle<Vec> solution;
  // A DMDA's vector is written in the order of the input, whatever the ranks.
  check(system.grid ? DMCreateGlobalVector(system.grid, solution.out())
                    : VecDuplicate(system.rhs, solution.out()));

  const Comparison comparison =
      compare_solvers(system, chosen_solvers(request, system), request.rounds, solution);
  const bool succeeded = std::any_of(comparison.standings.begin(), comparison.standings.end(),
                                     [](const Standing& row) { return row.trial.converged; });
  if (request.csv) write_csv(comm, *request.csv, comparison);
  if (request.solution && succeeded) write_vector(solution, *request.solution);
  return {text(path, ": ", describe(system), format_table(comparison), format_verdict(comparison)),
          succeeded};
}

}  // namespace cams
