#include "flow/first_step.hpp"

#include "flow/reservoir.hpp"

namespace cams {

ScopedOptions::ScopedOptions(const std::string& options) {
  check(PetscOptionsCreate(&options_));
  check(PetscOptionsInsertString(options_, options.c_str()));
  check(PetscOptionsPush(options_));
}

ScopedOptions::~ScopedOptions() {
  static_cast<void>(PetscOptionsPop());
  static_cast<void>(PetscOptionsDestroy(&options_));
}

LinearSystem first_step_system(MPI_Comm comm, const std::string& options) {
  constexpr auto form = Linearization::symmetric;
  const ScopedOptions scope(options);
  const Case run = read_case(comm);
  Reservoir reservoir(comm, run);
  Equations equations = reservoir.equations_with(reservoir.boundaries);
  LinearSystem system{Handle<DM>::share(reservoir.domain.dm), {}, {}};
  check(MatDuplicate(equations.conductance(), MAT_COPY_VALUES, system.matrix.out()));
  check(MatCreateVecs(system.matrix, nullptr, system.rhs.out()));

  const auto pressure = reservoir.create_initial_pressure();
  const auto x = reservoir.domain.create_vector();
  const auto storage = reservoir.domain.create_vector();
  equations.begin_step(pressure, run.schedule.times[0]);
  equations.to_unknown(form, pressure, x);
  equations.accumulation(form, x, storage);
  equations.jacobian(form, x, storage, system.matrix);
  equations.residual(form, x, system.rhs);
  check(VecScale(system.rhs, -1));
  return system;
}

}  // namespace cams
