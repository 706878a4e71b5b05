#include "compare/solvers.hpp"

#include <filesystem>
#include <memory>
#include <string_view>

namespace cams {
namespace {

struct BuiltInSolver {
  std::string_view name;
  const char* options;
};

constexpr BuiltInSolver built_in_solvers[] = {
    {"cams", "-pc_type cams"},
#include "peer_options.inc"
};

struct DestroyDatabase {
  void operator()(PetscOptions database) const {
    static_cast<void>(PetscOptionsDestroy(&database));
  }
};

std::vector<Option> unread_options(PetscOptions database) {
  PetscInt count = 0;
  char** names = nullptr;
  char** values = nullptr;
  check(PetscOptionsLeftGet(database, &count, &names, &values));
  std::vector<Option> options;
  options.reserve(count);
  for (PetscInt i = 0; i < count; ++i) {
    options.push_back({text('-', names[i]), values[i] ? values[i] : ""});
  }
  check(PetscOptionsLeftRestore(database, &count, &names, &values));
  return options;
}

// What `insert` puts into an empty options database.
template <class Insert>
std::vector<Option> parse_options(Insert&& insert) {
  PetscOptions database = nullptr;
  check(PetscOptionsCreate(&database));
  const std::unique_ptr<std::remove_pointer_t<PetscOptions>, DestroyDatabase> owner(database);
  check(insert(database));
  return unread_options(database);
}

bool applies(std::string_view name, const StoredSystem& system) {
  if (name == "icc") return system.suits_cholesky;
  if (name == "ilu") return !system.suits_cholesky;
  return !name.starts_with("pfmg") || system.grid;
}

}  // namespace

Solver find_solver(MPI_Comm comm, const std::string& name_or_path) {
  std::string known;
  for (const BuiltInSolver& solver : built_in_solvers) {
    known += text(solver.name, ", ");
    if (solver.name != name_or_path) continue;
    return {name_or_path, parse_options([&](PetscOptions database) {
              return PetscOptionsInsertString(database, solver.options);
            })};
  }
  std::optional<std::string> complaint;
  if (std::error_code ignored;
      rank_of(comm) == 0 && !std::filesystem::is_regular_file(name_or_path, ignored)) {
    complaint = text("there is no solver '", name_or_path, "'; choose from ", known,
                     "or give the path of an option file");
  }
  raise_together(comm, PETSC_ERR_ARG_UNKNOWN_TYPE, complaint);
  return {std::filesystem::path(name_or_path).stem(), parse_options([&](PetscOptions database) {
            return PetscOptionsInsertFile(comm, database, name_or_path.c_str(), PETSC_TRUE);
          })};
}

std::vector<Solver> solvers_for(const StoredSystem& system) {
  std::vector<Solver> solvers;
  for (const BuiltInSolver& solver : built_in_solvers) {
    if (!applies(solver.name, system)) continue;
    solvers.push_back(find_solver(comm_of(system.matrix.get()), std::string(solver.name)));
  }
  return solvers;
}

OptionsOverlay::OptionsOverlay(const Solver& solver) {
  for (const auto& [name, value] : solver.options) {
    covered_.emplace_back(name, option_value(name));
    check(PetscOptionsSetValue(nullptr, name.c_str(), value.c_str()));
  }
}

OptionsOverlay::~OptionsOverlay() {
  for (const auto& [name, value] : covered_) {
    static_cast<void>(value ? PetscOptionsSetValue(nullptr, name.c_str(), value->c_str())
                            : PetscOptionsClearValue(nullptr, name.c_str()));
  }
}

std::optional<std::string> OptionsOverlay::unused() const {
  for (const Option& option : unread_options(nullptr)) {
    for (const auto& covered : covered_) {
      if (covered.first == option.name) return option.name;
    }
  }
  return std::nullopt;
}

}  // namespace cams
