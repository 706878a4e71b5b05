#include <csignal>

#include "flow/run.hpp"
#include "flow/simulation.hpp"

namespace {

constexpr const char* flow_usage =
    "cams-flow: compressible single-phase flow in a porous medium, with -pc_type cams.\n"
    "With no options it runs a generated field of 64^3 cells. See docs/simulator.md.\n\n";

int report_failure(const std::exception& error, int status) {
  static_cast<void>(PetscFPrintf(PETSC_COMM_WORLD, PETSC_STDERR, "cams-flow: %s\n", error.what()));
  return status;
}

}  // namespace

int main(int argc, char** argv) {
  if (PetscInitialize(&argc, &argv, nullptr, flow_usage) != 0) return 1;
  // A limit on file size is then reported as a full disk is.
  std::signal(SIGXFSZ, SIG_IGN);
  std::signal(SIGPIPE, SIG_DFL);
  int status = 0;
  try {
    cams::run_case(PETSC_COMM_WORLD);
  } catch (const cams::Diverged& error) {
    status = report_failure(error, 2);
  } catch (const cams::PetscFailure&) {
    // The other ranks may know nothing of it.
    MPI_Abort(PETSC_COMM_WORLD, 1);
  } catch (const cams::Error& error) {
    status = report_failure(error, 1);
  } catch (const std::exception& error) {
    const bool memory = dynamic_cast<const std::bad_alloc*>(&error) != nullptr;
    std::fprintf(stderr, "cams-flow: %s\n", memory ? "out of memory" : error.what());
    MPI_Abort(PETSC_COMM_WORLD, 1);
  }
  return PetscFinalize() != 0 ? 1 : status;
}
