#include "text/decode.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <iomanip>
#include <random>

#include "model/scratch.hpp"
#include "text/number.hpp"

namespace cams {
namespace {

using namespace std::string_literals;
using testing::HasSubstr;

std::string widened(const std::u32string& letters, int width, bool big_endian) {
  std::string bytes;
  for (const char32_t letter : letters) {
    for (int k = 0; k < width; ++k) {
      bytes += static_cast<char>(letter >> (8 * (big_endian ? width - 1 - k : k)));
    }
  }
  return bytes;
}

TEST(Decoding, EveryEncodingAndLineEndGivesTheSameText) {
  for (const std::string& bytes : {
           "# \xc2\xb5m\n1 -2\n"s,
           "\xef\xbb\xbf# \xc2\xb5m\r\n1 -2\r\n"s,
           "# \xb5m\r1\xa0-2\r"s,
           "# \xc2\xb5m\r\r\n1\xc2\xa0\xe2\x88\x92\x32\n"s,
           widened(U"\ufeff# \u00b5m\r\n1 -2\r\n", 2, false),
           widened(U"\ufeff# \u00b5m\n1 -2\n", 2, true),
           widened(U"# \u00b5m\n1 -2\n", 2, false),
           widened(U"# \u00b5m\n1 -2\n", 2, true),
           widened(U"\ufeff# \u00b5m\n1 -2\n", 4, false),
           widened(U"\ufeff# \u00b5m\n1 -2\n", 4, true),
       }) {
    EXPECT_EQ(decode_text("f", bytes).content, "# \xc2\xb5m\n1 -2\n");
  }
}

TEST(Decoding, WhatIsNotTextIsRefusedWithItsKind) {
  EXPECT_THAT(complaint_of([] { decode_text("f", "\x1f\x8b\x08"); }), HasSubstr("gunzip"));
  EXPECT_THAT(complaint_of([] { decode_text("f", "1 2\n3\0\0"s); }),
              HasSubstr("f:2: found the control"));
  EXPECT_THAT(complaint_of([] { decode_text("f", "\xff\xfe\x31\0\x32"s); }),
              HasSubstr("cut short"));
  EXPECT_THAT(complaint_of([] { read_text("no/such/file"); }),
              HasSubstr("no/such/file: No such file"));
  EXPECT_THAT(complaint_of([] { read_text("."); }), HasSubstr("Is a directory"));
}

TEST(Numbers, FortranAndSpreadsheetSpellingsHaveTheirValue) {
  for (const char* word : {"1500", "+1500.", "1.5D+03", "1.5d3", "1.5E+003", ".15e4", "1.5+003"}) {
    EXPECT_EQ(parse_real(word), 1500.0) << word;
    EXPECT_EQ(parse_integer(word), 1500) << word;
  }
  EXPECT_EQ(parse_real("-0.25-100"), -0.25e-100);
  EXPECT_EQ(parse_real("1e-400"), 0.0);
  EXPECT_FALSE(parse_integer("1.5"));
  EXPECT_FALSE(parse_integer("99999999999999999999"));
}

TEST(Numbers, NothingIsReadFromPartOfAWord) {
  for (const char* word : {"", "+", "+-1", "1,5", "1.5x", "1.2.3", "0x10", "nan", "-inf", "1e999",
                           "1e", "10-100", "1.5-2", "1.#INF"}) {
    EXPECT_FALSE(parse_real(word)) << word;
  }
  EXPECT_THAT(why_not_a_number("1,5"), HasSubstr("ambiguous"));
  EXPECT_THAT(why_not_a_number("NaN"), HasSubstr("not a finite number"));
  EXPECT_THAT(why_not_a_number("******"), HasSubstr("too wide"));
}

TEST(Numbers, SeventeenDigitsComeBackExactlyWithEitherExponentLetter) {
  std::mt19937_64 random(1);
  for (int trial = 0; trial < 2000; ++trial) {
    const double value = std::ldexp(std::uniform_real_distribution(-1.0, 1.0)(random),
                                    std::uniform_int_distribution(-1000, 1000)(random));
    std::string word = text(std::scientific, std::setprecision(16), value);
    ASSERT_EQ(parse_real(word), value);
    word[word.find('e')] = 'D';
    ASSERT_EQ(parse_real(word), value);
  }
}

}  // namespace
}  // namespace cams
