// A folder for a test's files, and a way to look at what it throws.
#pragma once

#include <gmock/gmock.h>
#include <unistd.h>

#include <filesystem>

#include "petsc/handle.hpp"

namespace cams {

/// Collective. A new folder that all ranks share, removed with its contents at the end.
class Scratch {
 public:
  Scratch() {
    folder_ = std::filesystem::temp_directory_path() / "cams-XXXXXX";
    if (rank_of(PETSC_COMM_WORLD) == 0) {
      EXPECT_NE(mkdtemp(folder_.data()), nullptr);
    }
    MPI_Bcast(folder_.data(), static_cast<int>(folder_.size()), MPI_CHAR, 0, PETSC_COMM_WORLD);
  }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() {
    int rank = 0;
    MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
    MPI_Barrier(PETSC_COMM_WORLD);
    std::error_code ignored;
    if (rank == 0) std::filesystem::remove_all(folder_, ignored);
  }

  std::string operator/(const std::string& name) const { return folder_ + '/' + name; }

 private:
  std::string folder_;
};

template <class Body>
std::string complaint_of(Body&& body) {
  try {
    body();
  } catch (const Error& error) {
    return error.what();
  }
  return "no complaint";
}

}  // namespace cams
