#include "support/subject.hpp"

namespace cams::test {

Subject::Subject(Handle<Mat> matrix, const std::string& options)
    : options_(options), matrix_(std::move(matrix)) {
  const ScopedOptions given(options);
  ksp_ = create_solver(matrix_, KSPCG);
  check(KSPGetPC(ksp_, &pc_));
}

void Subject::set_up() const {
  const ScopedOptions given(options_);
  check(KSPSetUp(ksp_));
}

LastUpdate Subject::change_to(const Problem& system) {
  matrix_ = assemble(system);
  check(KSPSetOperators(ksp_, matrix_, matrix_));
  set_up();
  LastUpdate last;
  check(PCCAMSGetLastUpdate(pc_, &last.solved, &last.coarse, &last.smoother));
  return last;
}

Dense Subject::prolongation() const {
  const ScopedOptions given(options_);
  Handle<Mat> basis;
  check(PCCAMSCreateProlongation(pc_, basis.out()));
  return whole(basis.get());
}

std::vector<int> Subject::partition() const {
  const ScopedOptions given(options_);
  Handle<IS> blocks;
  check(PCCAMSCreatePartition(pc_, blocks.out()));
  return whole(blocks.get());
}

Values Subject::apply(const Values& b, bool transposed) const {
  const ScopedOptions given(options_);
  const Handle<Vec> in = distribute(matrix_, b);
  const Handle<Vec> out = distribute(matrix_, b);
  check((transposed ? PCApplyTranspose : PCApply)(pc_, in, out));
  return whole(out.get());
}

int Subject::iterations() const {
  const ScopedOptions given(options_);
  PetscInt size = 0;
  check(MatGetSize(matrix_, &size, nullptr));
  const Handle<Vec> x = distribute(matrix_, random_values(size, 5));
  const Handle<Vec> b = distribute(matrix_, Values(size, 0.0));
  check(MatMult(matrix_, x, b));
  check(KSPSolve(ksp_, b, x));
  return iterations_of(ksp_);
}

std::string Subject::view() const {
  set_up();
  return view_of(ksp_);
}

}  // namespace cams::test
