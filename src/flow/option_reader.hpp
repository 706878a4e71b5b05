// PETSc options, declared for -help and read with messages that name the option at fault.
#pragma once

#include <petscsys.h>

#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <vector>

namespace cams {

/// The values that an option may take.
struct Range {
  double least = std::numeric_limits<double>::lowest();
  double most = std::numeric_limits<double>::max();
  const char* name = "a number";
  bool whole = false;
};

class OptionReader {
 public:
  struct Option {
    std::string name;
    const char* fallback;  ///< The default, as the user would write it. Empty: none.
    const char* help;
  };

  /// Collective. Runs `read` within one section of -help.
  static void section(MPI_Comm comm, const char* title,
                      const std::function<void(const OptionReader&)>& read);

  [[nodiscard]] static bool given(const std::string& name);

  /// Refuses an option that starts with `prefix` and that nothing has read.
  static void refuse_unread(const std::string& prefix);

  [[noreturn]] static void refuse(const std::string& name, const std::string& rule);

  /// Each gives the fallback if the option is absent, and nothing if there is no fallback either.
  [[nodiscard]] std::string word(const Option& option) const;
  [[nodiscard]] std::vector<std::string> words(const Option& option) const;
  [[nodiscard]] std::optional<double> optional_number(const Option& option,
                                                      const Range& range = {}) const;
  /// With a `count`, there must be that many or none.
  [[nodiscard]] std::vector<double> numbers(const Option& option, const Range& range,
                                            std::size_t count = 0) const;

  [[nodiscard]] double number(const Option& option, const Range& range = {}) const;
  [[nodiscard]] bool flag(const std::string& name, const char* help) const;

  /// The position of the value among `choices`.
  [[nodiscard]] int choice(const Option& option, const std::vector<std::string>& choices) const;

 private:
  explicit OptionReader(std::function<void(const Option&)> declare)
      : declare_(std::move(declare)) {}

  std::function<void(const Option&)> declare_;
};

std::string lower_case(std::string word);

}  // namespace cams
