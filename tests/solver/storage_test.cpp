// The solver's arrays and hash table.
#include <gtest/gtest.h>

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
    held.push_back(filled(1 + draws.below(1 << (4 + draws.below(14))), mark));
    ASSERT_EQ(reinterpret_cast<std::uintptr_t>(held.back().data()) % 64, 0);
    if (count_of(held) > 60) {
      const auto gone = std::next(held.begin(), draws.below(count_of(held)));
      ASSERT_EQ(std::ranges::count(*gone, gone->front()), count_of(*gone));
      held.erase(gone);
    }
  }
}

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
