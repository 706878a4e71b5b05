// The solver's own heap and hash table.
#include <gtest/gtest.h>
#include <sys/mman.h>

#include <list>
#include <map>

#include "solver/parallel/numbering.hpp"
#include "support/problem.hpp"

namespace cams::test {
namespace {

TEST(Arrays, AreAlignedAndNeverOverlap) {
  Draws draws(1);
  std::list<Array<int>> held;
  for (int mark = 0; mark < 2000; ++mark) {
    if (draws.chance(0.02)) expect_arrays(draws.below(64 << 20));
    held.push_back(filled(1 + draws.below(1 << (4 + draws.below(14))), mark));
    ASSERT_EQ(reinterpret_cast<std::uintptr_t>(held.back().data()) % 64, 0);
    // The number held swells and ebbs, so that idle pages are returned among arrays in use.
    const int most = mark % 500 < 400 ? 60 : 2;
    while (count_of(held) > most) {
      const auto gone = std::next(held.begin(), draws.below(count_of(held)));
      ASSERT_EQ(std::ranges::count(*gone, gone->front()), count_of(*gone));
      held.erase(gone);
    }
  }
}

#ifndef __SANITIZE_ADDRESS__
TEST(Arrays, TakeThePlaceOfNeighboursThatHaveGone) {
  constexpr std::size_t kSize = 1 << 16;
  std::array<Array<double>, 4> row;
  for (Array<double>& array : row) array = filled(kSize, 1.0);
  const double* const place = row[0].data();
  for (const int k : {0, 2, 1}) row[k] = Array<double>();
  EXPECT_EQ(Array<double>(3 * kSize).data(), place);
}

TEST(Arrays, GiveTheirPagesBackOnceMostHaveGone) {
  const auto small = filled(1 << 12, 1.0);
  auto large = filled(1 << 20, 1.0);
  constexpr std::uintptr_t kAnyPage = 1 << 16;
  void* const middle =
      reinterpret_cast<void*>(reinterpret_cast<std::uintptr_t>(&large[1 << 19]) & -kAnyPage);
  const auto is_resident = [&] {
    unsigned char flags = 0;
    return mincore(middle, 1, &flags) == 0 && (flags & 1) != 0;
  };
  EXPECT_TRUE(is_resident());
  {
    const KeptPages kept;
    large = Array<double>();
    EXPECT_TRUE(is_resident());
  }
  EXPECT_FALSE(is_resident());
}
#endif

TEST(Numbering, GivesEachRowItsPlaceInTheList) {
  Draws draws(2);
  std::vector<PetscInt> rows{7, 1 << 30, 0};
  std::map<PetscInt, Index> expected{{7, 0}, {1 << 30, 1}, {0, 2}};
  Numbering numbering(rows);
  for (int k = 0; k < 20000; ++k) {
    const PetscInt row = (draws.below(8) << 20) + draws.below(1000);
    ASSERT_EQ(numbering.of(row), expected.try_emplace(row, count_of(expected)).first->second);
  }
  ASSERT_EQ(rows.size(), expected.size());
  for (const auto& [row, place] : expected) ASSERT_EQ(rows[place], row);
}

}  // namespace
}  // namespace cams::test
