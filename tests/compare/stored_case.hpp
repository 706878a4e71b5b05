// A small diffusion system with a known solution, in files, and a way to run cams-solve on it.
#pragma once

#include <cams.h>

#include <bit>
#include <cmath>
#include <fstream>
#include <iomanip>
#include <map>
#include <vector>

#include "compare/command.hpp"
#include "compare/trial.hpp"
#include "model/scratch.hpp"

namespace cams {

/// Seven-point rows on a 6 by 5 by 7 grid. `drift` makes them nonsymmetric.
struct KnownSystem {
  static constexpr PetscInt nx = 6, ny = 5, nz = 7, size = nx * ny * nz;
  std::vector<std::map<PetscInt, double>> rows{size};

  explicit KnownSystem(double sign = 1, double drift = 0) {
    for (PetscInt cell = 0; cell < size; ++cell) {
      rows[cell][cell] += sign * (cell % nx == 0 ? 2 : 0);
      for (const auto& [stride, extent] : {std::pair{PetscInt{1}, nx}, {nx, ny}, {nx * ny, nz}}) {
        if (cell / stride % extent == extent - 1) continue;
        const double forward = sign * (2 + std::sin(3.0 * cell + stride));
        const double backward = forward * (1 + drift);
        rows[cell][cell] += forward;
        rows[cell][cell + stride] = -forward;
        rows[cell + stride][cell + stride] += backward;
        rows[cell + stride][cell] = -backward;
      }
    }
  }

  static double solution(PetscInt row) { return std::cos(0.1 * row); }

  [[nodiscard]] double rhs(PetscInt row) const {
    double sum = 0;
    for (const auto& [column, value] : rows[row]) sum += value * solution(column);
    return sum;
  }

  static std::string big_endian(std::uint64_t bits, int bytes = sizeof(PetscInt)) {
    std::string result;
    while (bytes-- > 0) result += static_cast<char>(bits >> (8 * bytes));
    return result;
  }

  [[nodiscard]] std::string binary_matrix() const {
    std::string lengths, columns, values;
    for (const auto& row : rows) {
      lengths += big_endian(row.size());
      for (const auto& [column, value] : row) {
        columns += big_endian(column);
        values += big_endian(std::bit_cast<std::uint64_t>(value), 8);
      }
    }
    return big_endian(MAT_FILE_CLASSID) + big_endian(rows.size()) + big_endian(rows.size()) +
           big_endian(values.size() / 8) + lengths + columns + values;
  }

  [[nodiscard]] std::string binary_rhs() const {
    std::string bytes = big_endian(VEC_FILE_CLASSID) + big_endian(rows.size());
    for (PetscInt row = 0; row < std::ssize(rows); ++row) {
      bytes += big_endian(std::bit_cast<std::uint64_t>(rhs(row)), 8);
    }
    return bytes;
  }

  [[nodiscard]] std::string binary() const { return binary_matrix() + binary_rhs(); }
};

class CamsSolve : public testing::Test {
 protected:
  /// Collective. The path of a new file.
  std::string file(const std::string& name, const std::string& content) {
    MPI_Barrier(PETSC_COMM_WORLD);
    if (rank_of(PETSC_COMM_WORLD) == 0) std::ofstream(scratch_ / name, std::ios::binary) << content;
    MPI_Barrier(PETSC_COMM_WORLD);
    return scratch_ / name;
  }

  std::string stored(const KnownSystem& system = KnownSystem()) {
    return file("system.bin", system.binary());
  }

  static std::string content_of(const std::string& path) {
    MPI_Barrier(PETSC_COMM_WORLD);
    return text(std::ifstream(path, std::ios::binary).rdbuf());
  }

  static SolveOutcome solve(const std::string& path, const std::vector<Option>& options = {}) {
    const OptionsOverlay command_line({"", options});
    return run_solve_command(PETSC_COMM_WORLD, {path});
  }

  static std::string refusal(const std::string& path, const std::vector<Option>& options = {}) {
    return complaint_of([&] { solve(path, options); });
  }

  /// The largest error in the solutions that cams-solve writes, which must have these sizes.
  double error_in_solving(const std::string& path, std::vector<Option> options = {},
                          const std::vector<PetscInt>& sizes = {KnownSystem::size}) {
    options.push_back({"-solution", scratch_ / "x.bin"});
    const SolveOutcome outcome = solve(path, options);
    EXPECT_TRUE(outcome.succeeded) << outcome.report;
    const std::string bytes = content_of(scratch_ / "x.bin");
    double error = 0;
    std::size_t at = 0;
    for (const PetscInt size : sizes) {
      at += 2 * sizeof(PetscInt);
      for (PetscInt row = 0; row < size; ++row, at += 8) {
        std::uint64_t bits = 0;
        for (const unsigned char byte : bytes.substr(at, 8)) bits = bits << 8 | byte;
        error = std::max(error, std::abs(std::bit_cast<double>(bits) - KnownSystem::solution(row)));
      }
    }
    EXPECT_EQ(at, bytes.size());
    return error;
  }

  /// Each solver's way through the files, with `options` as the command line.
  static std::vector<Trial> trials(const SequenceFiles& files,
                                   const std::vector<NamedSolver>& solvers,
                                   const std::vector<Option>& options = {}) {
    check(PCCAMSRegister());
    const OptionsOverlay command_line({"", options});
    const Sequence sequence(PETSC_COMM_WORLD, files);
    std::vector<Trial> all;
    for (const NamedSolver& solver : solvers) {
      all.push_back(run_trial(sequence, solver, Clock::kWall, {}));
      EXPECT_EQ(all.back().note, "") << solver.name;
    }
    return all;
  }

  Scratch scratch_;
};

}  // namespace cams
