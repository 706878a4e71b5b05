// Borrowing the memory of a level's vectors.
#include "kernels/workspace.hpp"

#include "solver/kernels/fixture.hpp"

namespace cams::test {
namespace {

TEST_P(Kernels, LentArraysLieApartAndLeaveZerosInTheGround) {
  Workspace room(pattern);
  const std::size_t nodes = pattern.nodes();
  // The first loan fits, and the second does not.
  for (const std::size_t count : {2 * nodes, 5 * nodes + 3}) {
    const std::size_t before = room.bytes();
    {
      Workspace::Loan loan(room, 3 * count * sizeof(float));
      const std::array arrays{loan.take<float>(count), loan.take<float>(count),
                              loan.take<float>(count)};
      for (int k = 0; k < 3; ++k) std::ranges::fill(arrays[k], k + 1);
      for (int k = 0; k < 3; ++k) EXPECT_EQ(std::ranges::count(arrays[k], k + 1), count);
    }
    EXPECT_EQ(room.bytes() > before, count > 2 * nodes);
    for (const std::span<double> vector : {room.b, room.x, room.work}) {
      ASSERT_EQ(vector.size(), nodes);
      EXPECT_EQ(std::ranges::count(vector.subspan(pattern.size()), 0.0), nodes - pattern.size());
    }
  }
}

}  // namespace
}  // namespace cams::test
