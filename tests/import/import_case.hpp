// Runs cams-import's command lines in a folder of the test's own.
#pragma once

#include <gmock/gmock.h>

#include <filesystem>
#include <fstream>
#include <iterator>
#include <sstream>

#include "import/import.hpp"
#include "model/scratch.hpp"
#include "text/decode.hpp"

namespace cams {

using testing::ElementsAre;
using testing::HasSubstr;

inline auto are_near(const std::vector<double>& expected) {
  return testing::Pointwise(testing::DoubleNear(1e-11), expected);
}

class ImportCase : public testing::Test {
 protected:
  ImportCase() { std::filesystem::current_path(scratch_ / "."); }
  ~ImportCase() override { std::filesystem::current_path(before_); }

  static void save(const std::string& name, const std::string& bytes) {
    std::ofstream(name, std::ios::binary) << bytes;
  }

  static std::string sample(const char* name) {
    return read_text(std::filesystem::path(CAMS_SAMPLES) / name).content;
  }

  static ImportRequest command(const std::string& line) {
    std::istringstream words(line);
    return parse_import_arguments(
        std::vector<std::string>(std::istream_iterator<std::string>(words), {}));
  }

  /// Saves the bytes as "in", and imports that.
  static Imported imported(const std::string& bytes, const std::string& options = "") {
    save("in", bytes);
    return import_model(command("in " + options));
  }

  static std::string refused(const std::string& bytes, const std::string& options = "") {
    return complaint_of([&] { imported(bytes, options); });
  }

  /// `from` must occur; every occurrence is replaced.
  static std::string replaced(const std::string& whole, const std::string& from,
                              const std::string& to) {
    EXPECT_THAT(whole, HasSubstr(from));
    std::string result;
    std::size_t begin = 0;
    for (std::size_t end = 0; (end = whole.find(from, begin)) != std::string::npos;) {
      result.append(whole, begin, end - begin).append(to);
      begin = end + from.size();
    }
    return result.append(whole, begin);
  }

  /// The same text as other systems and editors save it.
  static std::vector<std::string> saved_in_other_ways(const std::string& plain) {
    std::string utf16 = "\xff\xfe";
    for (const char letter : replaced(plain, "\n", "\r\n")) utf16.append({letter, '\0'});
    return {utf16,
            "\xef\xbb\xbf" + plain,
            replaced(plain, "\n", "\r"),
            replaced(plain, "\n", " \n\n"),
            replaced(plain, " ", "\t"),
            plain.substr(0, plain.size() - 1),
            replaced(plain, "1200.25", "1.20025D+03"),
            replaced(plain, "1200.25", "+.120025e+004"),
            replaced(plain, "1200.25", "0.120025+004")};
  }

 private:
  std::filesystem::path before_ = std::filesystem::current_path();
  Scratch scratch_;
};

}  // namespace cams
