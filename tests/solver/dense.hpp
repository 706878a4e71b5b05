// Plain dense arithmetic, on copies that every rank holds whole.
#pragma once

#include <petscmat.h>

#include <vector>

#include "matrices/system.hpp"

namespace cams::test {

using Values = std::vector<double>;
using Dense = std::vector<Values>;

/// These three are collective.
Dense whole(Mat matrix);
Values whole(Vec vector);
std::vector<int> whole(IS indices);

Dense dense(const System& system);
Dense transpose(const Dense& a);
Dense product(const Dense& a, const Dense& b);
Values product(const Dense& a, const Values& x);
/// A^-1 B, by elimination with pivoting.
Dense solve(Dense a, Dense b);

double dot(const Values& a, const Values& b);
double sum(const Values& values);
double largest_difference(const Values& a, const Values& b);
double largest_difference(const Dense& a, const Dense& b);
Values random_values(int size, unsigned seed);

}  // namespace cams::test
