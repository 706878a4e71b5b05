#include <gtest/gtest.h>

#include <array>
#include <random>

#include "import/any_bytes.hpp"
#include "text/decode.hpp"

namespace cams {
namespace {

std::string mutated(std::string bytes, std::mt19937& random) {
  constexpr std::array pieces{"/",  "*", "-",  "--",    ",",          "'",        "\"",   "\n",
                              " 0", ".", "1*", "1e308", "2000000000", "\xff\xfe", " nan", "\r"};
  const auto below = [&](std::size_t limit) { return random() % limit; };
  for (auto edits = 1 + below(3); edits > 0; --edits) {
    const auto at = below(bytes.size() + 1);
    const std::string copy = bytes.substr(below(bytes.size() + 1), below(20));
    const std::array<std::string, 4> insertions{"", pieces[below(pieces.size())], copy,
                                                std::string(1, static_cast<char>(random()))};
    const auto removed = below(4);
    bytes = bytes.substr(0, at) + insertions[below(4)] +
            bytes.substr(std::min(at + removed, bytes.size()));
  }
  return bytes;
}

TEST(DamagedFiles, AreRefusedByNameOrGiveASoundResult) {
  std::mt19937 random(1);
  int accepted = 0;
  int refused = 0;
  for (const char* name :
       {"blocks.DATA", "corners.GRDECL", "wells.DATA", "field.gslib", "columns.csv", "plain.dat",
        "labelled.csv", "raster.asc", "field.npy", "chain.mtx", "right_side.mtx"}) {
    const std::string sample = read_bytes(std::filesystem::path(CAMS_SAMPLES) / name);
    ASSERT_GT(count_accepting_readers(sample), 0) << name;
    for (int trial = 0; trial < 500; ++trial) {
      const std::string bytes = mutated(sample, random);
      ASSERT_NO_THROW(++(count_accepting_readers(bytes) > 0 ? accepted : refused)) << bytes;
    }
  }
  EXPECT_GT(accepted, 200);
  EXPECT_GT(refused, 200);
}

}  // namespace
}  // namespace cams
