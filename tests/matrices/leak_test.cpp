// A simulation sets up thousands of times, so even a small leak would end it.
#include <gtest/gtest.h>
#include <malloc.h>

#include <algorithm>
#include <functional>
#include <list>

#include "support/reservoir.hpp"
#include "support/solving.hpp"

#ifdef __SANITIZE_ADDRESS__
extern "C" std::size_t __sanitizer_get_current_allocated_bytes();
#endif

namespace cams::test {
namespace {

constexpr int kCycles = 400;
/// Less than the smallest allocation. MPI's pools grow now and then, so it cannot be zero.
constexpr double kBytesPerCycle = 16;

double heap_bytes() {
#ifdef __SANITIZE_ADDRESS__
  return __sanitizer_get_current_allocated_bytes();
#else
  return mallinfo2().uordblks + mallinfo2().hblkhd;
#endif
}

/// MPI hands out the lowest free Fortran handle, so this rises with each communicator kept.
double next_communicator() {
  MPI_Comm comm = MPI_COMM_NULL;
  check_mpi(MPI_Comm_dup(MPI_COMM_SELF, &comm));
  const MPI_Fint handle = MPI_Comm_c2f(comm);
  check_mpi(MPI_Comm_free(&comm));
  return handle;
}

struct Growth {
  double bytes_per_cycle;
  double communicators;
};

/// A leak shows in every stretch of cycles, and a pool that grows once in only one of them.
Growth measure_growth(const std::function<void(int)>& cycle) {
  constexpr int stretch = kCycles / 4;
  std::vector<double> growth(4);
  for (int i = 0; i < 10; ++i) cycle(i);
  const double communicator = next_communicator();
  for (double& bytes : growth) {
    bytes = -heap_bytes();
    for (int i = 0; i < stretch; ++i) cycle(i);
    bytes += heap_bytes();
  }
  std::sort(growth.begin(), growth.end());
  return {growth[1] / stretch, next_communicator() - communicator};
}

void expect_no_growth(const std::function<void(int)>& cycle) {
  const Growth growth = measure_growth(cycle);
  EXPECT_LT(growth.bytes_per_cycle, kBytesPerCycle);
  EXPECT_EQ(growth.communicators, 0);
}

void set_up_and_apply(KSP ksp, Vec b, Vec x) {
  PC pc = nullptr;
  check(KSPSetUp(ksp));
  check(KSPGetPC(ksp, &pc));
  check(PCApply(pc, b, x));
}

TEST(Leaks, OfOneAllocationOrCommunicatorACycleAreSeen) {
  std::list<int> kept;
  EXPECT_GE(measure_growth([&](int i) { kept.push_back(i); }).bytes_per_cycle, kBytesPerCycle);
  std::list<MPI_Comm> comms;
  const auto keep = [&](int) { MPI_Comm_dup(MPI_COMM_SELF, &comms.emplace_back()); };
  EXPECT_GE(measure_growth(keep).communicators, kCycles);
  for (MPI_Comm& comm : comms) MPI_Comm_free(&comm);
}

TEST(Leaks, HundredsOfRefreshesKeepNothing) {
  const Cell cells{13, 12, 11};
  const Problem system = Reservoir(cells).open();
  const std::array fields{assemble(system), assemble(Reservoir(cells, 2, 2).open())};
  const auto matrix = assemble(system);
  const auto ksp = create_solver(matrix, KSPCG);
  const auto b = distribute(matrix, system.rhs);
  const auto x = distribute(matrix, system.rhs);
  expect_no_growth([&](int i) {
    check(MatCopy(fields[i % 2], matrix, SAME_NONZERO_PATTERN));
    set_up_and_apply(ksp, b, x);
  });
  refill(matrix, system);
  EXPECT_LE(solves(ksp, system), with_margin(6));
}

TEST(Leaks, HundredsOfSolversKeepNothing) {
  const Problem system = Reservoir({13, 12, 11}).open();
  const auto matrix = assemble(system);
  const auto b = distribute(matrix, system.rhs);
  const auto x = distribute(matrix, system.rhs);
  expect_no_growth([&](int) { set_up_and_apply(create_solver(matrix, KSPCG), b, x); });
}

}  // namespace
}  // namespace cams::test
