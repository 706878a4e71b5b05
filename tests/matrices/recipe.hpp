// What the seeded searches share.
#pragma once

#include <cstdlib>
#include <string>

#include "support/problem.hpp"

namespace cams::test {

/// Draws the features of one case, and remembers them for the failure message.
struct Recipe {
  bool has(const std::string& feature, double probability = 0.3) {
    const bool chosen = draws.chance(probability);
    if (chosen) features += feature + "; ";
    return chosen;
  }

  Draws draws;
  std::string features;
};

/// CAMS_MIXTURES in the environment asks for a longer search.
inline unsigned seed_count(unsigned usual) {
  const char* count = std::getenv("CAMS_MIXTURES");
  return count != nullptr ? std::stoul(count) : usual;
}

}  // namespace cams::test
