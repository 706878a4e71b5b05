#include "compare/report.hpp"

#include <algorithm>
#include <array>
#include <cstdio>
#include <iomanip>
#include <span>

namespace cams {
namespace {

constexpr double kMegabyte = 1e6;

template <class... Values>
std::string printed(const char* format, Values... values) {
  std::array<char, 256> line{};
  std::snprintf(line.data(), line.size(), format, values...);
  return line.data();
}

double total_seconds(const Trial& trial) {
  return trial.setup_seconds + trial.solve_seconds;
}

double solve_seconds(const Trial& trial) {
  return trial.solve_seconds;
}

std::string format_figures(const Trial& trial, double matmult) {
  return printed("%6.0f %9.3f %8.3f %8.3f %8.0f %7.0f %7.0f %8.1f %7.1f %10.1e",
                 static_cast<double>(trial.iterations), trial.setup_seconds, trial.solve_seconds,
                 total_seconds(trial), trial.setup_seconds / matmult, trial.solve_seconds / matmult,
                 total_seconds(trial) / matmult, trial.held_bytes / kMegabyte,
                 trial.peak_bytes / kMegabyte, trial.residual);
}

std::string against_best_peer(const Comparison& comparison, const char* measure,
                              double (*seconds)(const Trial&)) {
  const Standing& first = comparison.standings.front();
  const Standing* best = nullptr;
  for (const Standing& peer : std::span(comparison.standings).subspan(1)) {
    if (peer.trial.converged && (!best || seconds(peer.trial) < seconds(best->trial))) best = &peer;
  }
  if (!best) return text(measure, ": only ", first.solver, " converged.\n");
  const double ratio = seconds(best->trial) / seconds(first.trial);
  return text(measure, ": ", first.solver, " is ", printed("%.2f", std::max(ratio, 1 / ratio)),
              " times as ", ratio >= 1 ? "fast" : "slow", " as the best other, ", best->solver,
              ".\n");
}

}  // namespace

std::string describe(const StoredSystem& system) {
  MatInfo info;
  PetscInt rows = 0;
  check(MatGetInfo(system.matrix, MAT_GLOBAL_SUM, &info));
  check(MatGetSize(system.matrix, &rows, nullptr));
  const int ranks = size_of(comm_of(system.matrix.get()));
  return text(rows, " rows, ", static_cast<long long>(info.nz_used), " entries, ",
              system.suits_cg ? "symmetric" : "nonsymmetric or indefinite", ", ",
              system.has_stored_rhs ? "stored" : "random", " right-hand side, ", ranks,
              ranks == 1 ? " rank\n" : " ranks\n");
}

std::string format_table(const Comparison& comparison) {
  int width = 6;
  for (const Standing& standing : comparison.standings) {
    width = std::max(width, static_cast<int>(standing.solver.size()));
  }
  const auto label = [&](const std::string& name) {
    return text(std::left, std::setw(width), name);
  };
  std::string table =
      printed("One MatMult takes %.3g ms. The matrix takes %.4g MB.\n\n",
              1e3 * comparison.matmult_seconds, comparison.matrix_bytes / kMegabyte) +
      label("") + "          ------- seconds --------   ------ MatMults ------   ----- MB -----\n" +
      label("solver") +
      "   its    set-up    solve    total   set-up   solve   total     held    peak   residual\n";
  for (const auto& [solver, trial] : comparison.standings) {
    table += label(solver);
    if (trial.solve_seconds > 0) table += format_figures(trial, comparison.matmult_seconds);
    if (!trial.note.empty()) table += text(trial.converged ? "   " : "   failed: ", trial.note);
    table += '\n';
  }
  return table;
}

std::string format_verdict(const Comparison& comparison) {
  if (comparison.standings.size() < 2) return "";
  const Standing& first = comparison.standings.front();
  if (!first.trial.converged) return text('\n', first.solver, " did not converge.\n");
  return '\n' + against_best_peer(comparison, "Set-up and solve", total_seconds) +
         against_best_peer(comparison, "Solve alone", solve_seconds);
}

std::string format_csv(const Comparison& comparison) {
  std::ostringstream csv;
  csv << std::setprecision(12)
      << "solver,converged,iterations,setup_seconds,solve_seconds,matmult_seconds,held_bytes,"
         "peak_bytes,matrix_bytes,residual,note\n";
  for (const auto& [solver, trial] : comparison.standings) {
    csv << std::quoted(solver, '"', '"') << ',' << trial.converged << ',' << trial.iterations << ','
        << trial.setup_seconds << ',' << trial.solve_seconds << ',' << comparison.matmult_seconds
        << ',' << trial.held_bytes << ',' << trial.peak_bytes << ',' << comparison.matrix_bytes
        << ',' << trial.residual << ',' << std::quoted(trial.note, '"', '"') << '\n';
  }
  return csv.str();
}

}  // namespace cams
