#include "compare/comparison.hpp"

#include <algorithm>

namespace cams {
namespace {

constexpr int kMatmultSamples = 5;

Trial median_trial(const std::vector<Trial>& trials) {
  Trial result = trials.back();
  for (double Trial::*figure :
       {&Trial::setup_seconds, &Trial::solve_seconds, &Trial::held_bytes, &Trial::peak_bytes}) {
    std::vector<double> samples(trials.size());
    std::transform(trials.begin(), trials.end(), samples.begin(),
                   [&](const Trial& trial) { return trial.*figure; });
    if (result.converged) result.*figure = median(samples);
  }
  return result;
}

}  // namespace

double median(std::vector<double> samples) {
  std::sort(samples.begin(), samples.end());
  return (samples[(samples.size() - 1) / 2] + samples[samples.size() / 2]) / 2;
}

void sample_matmult(Mat matrix, Vec in, Vec out, std::vector<double>& samples) {
  for (int sample = 0; sample < kMatmultSamples; ++sample) {
    samples.push_back(seconds_for(comm_of(matrix), [&] { check(MatMult(matrix, in, out)); }));
  }
}

Comparison compare_solvers(StoredSystem& system, const std::vector<Solver>& solvers,
                           PetscInt rounds, Vec solution) {
  std::vector<std::vector<Trial>> trials(solvers.size());
  std::vector<double> matmults;
  for (PetscInt round = 0; round < rounds; ++round) {
    for (std::size_t i = 0; i < solvers.size(); ++i) {
      if (round > 0 && !trials[i].back().converged) continue;
      sample_matmult(system.matrix, system.rhs, solution, matmults);
      trials[i].push_back(run_trial(system, solvers[i], solution));
    }
  }
  Comparison comparison{{}, median(matmults), aij_bytes(system.matrix)};
  for (std::size_t i = 0; i < solvers.size(); ++i) {
    comparison.standings.push_back({solvers[i].name, median_trial(trials[i])});
  }
  return comparison;
}

}  // namespace cams
