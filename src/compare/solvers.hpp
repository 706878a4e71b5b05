// A solver is a name and a list of PETSc options.
#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "compare/system.hpp"
#include "petsc/option_value.hpp"

namespace cams {

struct Option {
  std::string name;  ///< With its dash.
  std::string value;
};

struct Solver {
  std::string name;
  std::vector<Option> options;
};

/// "cams", a peer from petsc-options/peers, or the path of an option file. Collective.
Solver find_solver(MPI_Comm comm, const std::string& name_or_path);

/// cams and the peers that apply to the system.
std::vector<Solver> solvers_for(const StoredSystem& system);

/// Lays a solver's options over those of the command line, for the length of a scope.
class OptionsOverlay {
 public:
  explicit OptionsOverlay(const Solver& solver);
  OptionsOverlay(const OptionsOverlay&) = delete;
  OptionsOverlay& operator=(const OptionsOverlay&) = delete;
  ~OptionsOverlay();

  /// The first of the solver's options that nothing has read.
  [[nodiscard]] std::optional<std::string> unused() const;

 private:
  std::vector<std::pair<std::string, std::optional<std::string>>> covered_;
};

}  // namespace cams
