#include "support/messages.hpp"

#include <gtest/gtest.h>

#include <exception>

#include "petsc/error.hpp"

namespace cams::test {

std::string printed_by(const std::function<void()>& action, MPI_Comm comm) {
  std::exception_ptr thrown;
  testing::internal::CaptureStdout();
  testing::internal::CaptureStderr();
  try {
    action();
  } catch (...) {
    thrown = std::current_exception();
  }
  const std::string printed =
      testing::internal::GetCapturedStdout() + testing::internal::GetCapturedStderr();
  if (thrown) {
    std::cerr << printed;
    std::rethrow_exception(thrown);
  }
  return first_complaint(comm, printed.empty() ? std::nullopt : std::optional(printed))
      .value_or("");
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
