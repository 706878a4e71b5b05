// The project's one error convention: exceptions inside, PETSc error codes at the boundary.
#pragma once

#include <petscsys.h>

#include <new>
#include <optional>
#include <sstream>
#include <stdexcept>
#include <string>

namespace cams {

/// A failure whose message names the cause and the remedy.
class Error : public std::runtime_error {
 public:
  Error(PetscErrorCode code, const std::string& message)
      : std::runtime_error(message), code_(code) {}
  [[nodiscard]] PetscErrorCode code() const { return code_; }

 private:
  PetscErrorCode code_;
};

/// A failure that PETSc has already reported.
class PetscFailure : public Error {
 public:
  explicit PetscFailure(PetscErrorCode code) : Error(code, "a PETSc call failed") {}
};

template <class... Parts>
std::string text(const Parts&... parts) {
  std::ostringstream out;
  (out << ... << parts);
  return out.str();
}

inline void check(PetscErrorCode code) {
  if (code != 0) throw PetscFailure(code);
}

inline void check_mpi(int code) {
  if (code != MPI_SUCCESS) throw Error(PETSC_ERR_MPI, text("MPI failed with code ", code));
}

/// Collective. The complaint of the lowest rank that has one, on every rank.
inline std::optional<std::string> first_complaint(MPI_Comm comm,
                                                  const std::optional<std::string>& mine) {
  int rank = 0;
  int size = 0;
  check_mpi(MPI_Comm_rank(comm, &rank));
  check_mpi(MPI_Comm_size(comm, &size));
  int first = mine ? rank : size;
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, comm));
  if (first == size) return std::nullopt;
  std::string message = mine.value_or("");
  int length = static_cast<int>(message.size());
  check_mpi(MPI_Bcast(&length, 1, MPI_INT, first, comm));
  message.resize(length);
  check_mpi(MPI_Bcast(message.data(), length, MPI_CHAR, first, comm));
  return message;
}

/// Collective. Throws on every rank if any rank has a complaint, so that none is left waiting.
inline void raise_together(MPI_Comm comm, PetscErrorCode code,
                           const std::optional<std::string>& mine) {
  if (const auto message = first_complaint(comm, mine)) throw Error(code, *message);
}

/// Runs `body` on behalf of PETSc or a C caller, and turns what it throws into a PETSc error.
template <class Body>
PetscErrorCode guard(MPI_Comm comm, const char* function, Body&& body) noexcept {
  const auto report = [&](MPI_Comm on, PetscErrorCode code, PetscErrorType type, const char* what) {
    return PetscError(on, __LINE__, function, __FILE__, code, type, "%s", what);
  };
  try {
    body();
    return PetscErrorCode{};
  } catch (const PetscFailure& failure) {
    return report(PETSC_COMM_SELF, failure.code(), PETSC_ERROR_REPEAT, " ");
  } catch (const Error& error) {
    return report(comm, error.code(), PETSC_ERROR_INITIAL, error.what());
  } catch (const std::bad_alloc&) {
    return report(PETSC_COMM_SELF, PETSC_ERR_MEM, PETSC_ERROR_INITIAL, "Out of memory");
  } catch (const std::exception& error) {
    return report(PETSC_COMM_SELF, PETSC_ERR_LIB, PETSC_ERROR_INITIAL, error.what());
  }
}

}  // namespace cams
