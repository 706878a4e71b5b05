#include "import/table/units.hpp"

#include <array>
#include <map>

#include "import/request.hpp"
#include "text/number.hpp"

namespace cams {
namespace {

constexpr double kSquareMetre = 1 / 9.869233e-16;

/// mu / (rho g) of water at 20 degrees Celsius, in m s.
constexpr double kWaterFactor = 1.002e-3 / (998.2 * 9.80665);

using Scales = std::map<std::string, double, std::less<>>;

const Scales kAreas{{"md", 1},
                    {"mdarcy", 1},
                    {"millidarcy", 1},
                    {"millidarcies", 1},
                    {"d", 1e3},
                    {"darcy", 1e3},
                    {"darcies", 1e3},
                    {"ud", 1e-3},
                    {"nd", 1e-6},
                    {"m2", kSquareMetre},
                    {"cm2", 1e-4 * kSquareMetre},
                    {"mm2", 1e-6 * kSquareMetre},
                    {"um2", 1e-12 * kSquareMetre},
                    {"ft2", kMetresPerFoot* kMetresPerFoot* kSquareMetre}};
const Scales kLengths{
    {"m", 1}, {"cm", 1e-2}, {"mm", 1e-3}, {"ft", kMetresPerFoot}, {"feet", kMetresPerFoot}};
const Scales kTimes{{"s", 1},        {"sec", 1},       {"min", 60},       {"h", 3600},
                    {"hr", 3600},    {"hour", 3600},   {"d", 86400},      {"day", 86400},
                    {"y", 31557600}, {"yr", 31557600}, {"year", 31557600}};

std::string plain_unit(std::string_view word) {
  constexpr std::array<std::array<std::string_view, 2>, 15> spellings{{{"(", ""},
                                                                       {")", ""},
                                                                       {"[", ""},
                                                                       {"]", ""},
                                                                       {"^", ""},
                                                                       {"**", ""},
                                                                       {"\u00b2", "2"},
                                                                       {"\u00b5", "u"},
                                                                       {"\u03bc", "u"},
                                                                       {"_", " "},
                                                                       {" per ", "/"},
                                                                       {" /", "/"},
                                                                       {"/ ", "/"},
                                                                       {" ", "/"},
                                                                       {"-1", ""}}};
  std::string plain = lower_case(trimmed(word));
  for (const auto& [from, to] : spellings) {
    for (std::size_t at = 0; (at = plain.find(from, at)) != std::string::npos;) {
      plain.replace(at, from.size(), to);
    }
  }
  return plain;
}

}  // namespace

std::optional<PermeabilityUnit> permeability_unit(std::string_view word) {
  const std::string plain = plain_unit(word);
  if (const auto area = kAreas.find(plain); area != kAreas.end()) {
    if (area->second == 1) return PermeabilityUnit{};
    return PermeabilityUnit{plain.starts_with('d') ? "darcy" : plain, area->second};
  }
  const auto slash = plain.find('/');
  const auto length = kLengths.find(plain.substr(0, slash));
  const auto time = kTimes.find(plain.substr(slash + 1));
  if (length == kLengths.end() || time == kTimes.end()) return std::nullopt;
  return PermeabilityUnit{plain, length->second / time->second * kWaterFactor * kSquareMetre, true};
}

std::optional<PermeabilityUnit> unit_in_name(std::string_view name) {
  name = name.substr(0, 200);
  for (std::size_t at = 0; (at = name.find_first_of(" _([/", at)) != std::string_view::npos;) {
    const bool marked = name[at] == '(' || name[at] == '[' || name.substr(0, at).ends_with(" in");
    ++at;
    const auto ending = name.substr(at, name.find_first_of(")]", at) - at);
    // "Case D" has no unit, and that of "gal/d" is not known.
    if (!marked && plain_unit(ending) == "d") continue;
    if (auto unit = permeability_unit(ending)) return unit;
  }
  return std::nullopt;
}

}  // namespace cams
