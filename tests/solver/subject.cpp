#include "solver/subject.hpp"

#include <unistd.h>

#include <filesystem>
#include <fstream>

namespace cams::test {

Options::Options(const std::string& options) {
  check(PetscOptionsCreate(&database_));
  check(PetscOptionsInsertString(database_, options.c_str()));
  check(PetscOptionsPush(database_));
}

Options::~Options() {
  static_cast<void>(PetscOptionsPop());
  static_cast<void>(PetscOptionsDestroy(&database_));
}

Subject::Subject(Handle<Mat> matrix, const std::string& options)
    : options_(options), matrix_(std::move(matrix)) {
  const Options given(options);
  ksp_ = create_solver(matrix_, KSPCG);
  check(KSPGetPC(ksp_, &pc_));
}

LastUpdate Subject::change_to(const System& system) {
  const Options given(options_);
  matrix_ = assemble(system);
  check(KSPSetOperators(ksp_, matrix_, matrix_));
  check(KSPSetUp(ksp_));
  LastUpdate last;
  check(PCCAMSGetLastUpdate(pc_, &last.solved, &last.coarse, &last.smoother));
  return last;
}

Dense Subject::prolongation() const {
  const Options given(options_);
  Handle<Mat> basis;
  check(PCCAMSCreateProlongation(pc_, basis.out()));
  return whole(basis.get());
}

std::vector<int> Subject::partition() const {
  const Options given(options_);
  Handle<IS> blocks;
  check(PCCAMSCreatePartition(pc_, blocks.out()));
  return whole(blocks.get());
}

Values Subject::apply(const Values& b, bool transposed) const {
  const Options given(options_);
  const Handle<Vec> in = distribute(matrix_, b);
  const Handle<Vec> out = distribute(matrix_, b);
  check((transposed ? PCApplyTranspose : PCApply)(pc_, in, out));
  return whole(out.get());
}

int Subject::iterations() const {
  const Options given(options_);
  PetscInt size = 0;
  check(MatGetSize(matrix_, &size, nullptr));
  const Handle<Vec> x = distribute(matrix_, random_values(size, 5));
  const Handle<Vec> b = distribute(matrix_, Values(size, 0.0));
  check(MatMult(matrix_, x, b));
  check(KSPSolve(ksp_, b, x));
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  PetscInt count = 0;
  check(KSPGetConvergedReason(ksp_, &reason));
  check(KSPGetIterationNumber(ksp_, &count));
  return reason > 0 ? static_cast<int>(count) : 1000;
}

std::string Subject::view() const {
  const Options given(options_);
  check(KSPSetUp(ksp_));
  return printed_by([&](const char* path) {
    Handle<PetscViewer> viewer;
    check(PetscViewerASCIIOpen(PETSC_COMM_WORLD, path, viewer.out()));
    check(PCView(pc_, viewer));
  });
}

std::string printed_by(const std::function<void(const char*)>& print) {
  const auto path = std::filesystem::temp_directory_path() / text("cams-test-", getpid());
  print(path.c_str());
  const std::string content = text(std::ifstream(path).rdbuf());
  std::filesystem::remove(path);
  return first_complaint(PETSC_COMM_WORLD, content).value_or("");
}

std::string error_from(const std::function<void()>& action) {
  std::string message;
  const auto record = [](MPI_Comm, int, const char*, const char*, PetscErrorCode code,
                         PetscErrorType type, const char* what, void* to) {
    if (type == PETSC_ERROR_INITIAL) *static_cast<std::string*>(to) = what;
    return code;
  };
  check(PetscPushErrorHandler(record, &message));
  try {
    action();
  } catch (const PetscFailure&) {
    message += ' ';
  }
  check(PetscPopErrorHandler());
  return message;
}

}  // namespace cams::test
