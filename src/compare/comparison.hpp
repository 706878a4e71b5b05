// Several solvers on one system, in turns, so that a machine's changes of pace fall on all alike.
#pragma once

#include <string>
#include <vector>

#include "compare/trial.hpp"

namespace cams {

struct Standing {
  std::string solver;
  Trial trial;  ///< Times and bytes are medians over the rounds.
};

struct Comparison {
  std::vector<Standing> standings;
  double matmult_seconds = 0;
  double matrix_bytes = 0;
};

double median(std::vector<double> samples);

/// Collective. Adds the seconds of a few products to `samples`.
void sample_matmult(Mat matrix, Vec in, Vec out, std::vector<double>& samples);

/// Collective. A solver that fails sits out the later rounds. `solution` is the last trial's.
Comparison compare_solvers(StoredSystem& system, const std::vector<Solver>& solvers,
                           PetscInt rounds, Vec solution);

}  // namespace cams
