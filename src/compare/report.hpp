// A comparison as a table for people, and as CSV for programs.
#pragma once

#include <string>

#include "compare/comparison.hpp"

namespace cams {

/// One line: size, symmetry, ranks, and where the right-hand side came from. Collective.
std::string describe(const StoredSystem& system);

std::string format_table(const Comparison& comparison);

/// How the first solver fared against the best of the others; empty if there are none.
std::string format_verdict(const Comparison& comparison);

std::string format_csv(const Comparison& comparison);

}  // namespace cams
