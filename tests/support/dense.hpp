// Plain dense arithmetic, on copies that every rank holds whole.
#pragma once

#include <vector>

#include "support/problem.hpp"

namespace cams::test {

using Values = std::vector<double>;
using Dense = std::vector<Values>;

Dense dense(const Problem& system);
Dense transpose(const Dense& a);
Dense product(const Dense& a, const Dense& b);
Values product(const Dense& a, const Values& x);
Values product(const Problem& system, const Values& x);
/// A^-1 B, by elimination with pivoting.
Dense solve(Dense a, Dense b);
Values solve(Dense a, const Values& b);

double dot(const Values& a, const Values& b);
double sum(const Values& values);
double largest_difference(const Values& a, const Values& b);
double largest_difference(const Dense& a, const Dense& b);
Values random_values(int size, unsigned seed);

}  // namespace cams::test
