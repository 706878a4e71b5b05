#include "flow/option_reader.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <exception>

#include "petsc/error.hpp"
#include "petsc/option_value.hpp"

namespace cams {

std::string lower_case(std::string word) {
  for (char& letter : word) {
    letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  }
  return word;
}

void OptionReader::section(MPI_Comm comm, const char* title,
                           const std::function<void(const OptionReader&)>& read) {
  std::exception_ptr failure;
  const auto within_section = [&]() -> PetscErrorCode {
    PetscFunctionBeginUser;
    PetscOptionsBegin(comm, nullptr, title, nullptr);
    try {
      read(OptionReader([&](const Option& option) {
        std::array<char, 64> shown{};
        check(PetscOptionsString(option.name.c_str(), option.help, nullptr, option.fallback,
                                 shown.data(), shown.size(), nullptr));
      }));
    } catch (...) {
      failure = std::current_exception();
    }
    PetscOptionsEnd();
    PetscFunctionReturn(PetscErrorCode{});
  };
  check(within_section());
  if (failure) std::rethrow_exception(failure);
}

bool OptionReader::given(const std::string& name) {
  return option_value(name).has_value();
}

void OptionReader::refuse_unread(const std::string& prefix) {
  PetscInt count = 0;
  char** names = nullptr;
  char** values = nullptr;
  check(PetscOptionsLeftGet(nullptr, &count, &names, &values));
  std::string unread;
  for (PetscInt n = 0; n < count && unread.empty(); ++n) {
    if (lower_case(text('-', names[n])).starts_with(prefix)) unread = names[n];
  }
  check(PetscOptionsLeftRestore(nullptr, &count, &names, &values));
  if (unread.empty()) return;
  throw Error(PETSC_ERR_ARG_WRONG,
              text('-', unread, " is no option of this program or this case; -help lists them"));
}

void OptionReader::refuse(const std::string& name, const std::string& rule) {
  const auto value = option_value(name).value_or("");
  throw Error(PETSC_ERR_ARG_WRONG, text(name, value.empty() ? "" : " ", value, ": ", rule));
}

std::string OptionReader::word(const Option& option) const {
  declare_(option);
  const auto value = option_value(option.name);
  if (value && value->empty()) refuse(option.name, "it needs a value");
  return value.value_or(option.fallback);
}

std::vector<std::string> OptionReader::words(const Option& option) const {
  std::vector<std::string> parts;
  const auto whole = word(option);
  std::istringstream list(whole.empty() ? "" : whole + ',');
  for (std::string part; std::getline(list, part, ',');) {
    if (part.empty()) refuse(option.name, "a value is missing; put no space after a comma");
    parts.push_back(part);
  }
  return parts;
}

std::vector<double> OptionReader::numbers(const Option& option, const Range& range,
                                          std::size_t count) const {
  std::vector<double> values;
  for (const auto& part : words(option)) {
    char* end = nullptr;
    const double value = std::strtod(part.c_str(), &end);
    const bool inside = value >= range.least && value <= range.most;
    if (*end != '\0' || !inside || (range.whole && value != std::floor(value))) {
      refuse(option.name, text(part, " is not ", range.name));
    }
    values.push_back(value);
  }
  if (count > 0 && !values.empty() && values.size() != count) {
    refuse(option.name,
           count == 1 ? "give one value" : text("give ", count, " values, with commas between"));
  }
  return values;
}

std::optional<double> OptionReader::optional_number(const Option& option,
                                                    const Range& range) const {
  const auto values = numbers(option, range, 1);
  return values.empty() ? std::nullopt : std::optional(values[0]);
}

double OptionReader::number(const Option& option, const Range& range) const {
  return numbers(option, range, 1).at(0);
}

bool OptionReader::flag(const std::string& name, const char* help) const {
  declare_({name, "false", help});
  const auto value = lower_case(option_value(name).value_or("false"));
  for (const char* yes : {"", "true", "yes", "on", "1"}) {
    if (value == yes) return true;
  }
  for (const char* no : {"false", "no", "off", "0"}) {
    if (value == no) return false;
  }
  refuse(name, "give true or false");
}

int OptionReader::choice(const Option& option, const std::vector<std::string>& choices) const {
  std::string list;
  for (const auto& name : choices) list += (list.empty() ? "" : ", ") + name;
  const auto help = text(option.help, ": ", list);
  const auto value = lower_case(word({option.name, option.fallback, help.c_str()}));
  const auto found = std::ranges::find(choices, value);
  if (found == choices.end()) refuse(option.name, "choose one of " + list);
  return static_cast<int>(found - choices.begin());
}

}  // namespace cams
