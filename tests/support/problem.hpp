// A small linear system that every rank holds whole, and the things that applications do to one.
#pragma once

#include <map>
#include <random>
#include <vector>

namespace cams::test {

/// Seeded draws that are the same with every standard library.
class Draws {
 public:
  explicit Draws(unsigned seed) : engine_(seed) {}
  double between(double low, double high) { return low + (high - low) * 0x1p-32 * engine_(); }
  int below(int count) { return static_cast<int>(engine_() % count); }
  bool chance(double probability) { return between(0, 1) < probability; }

 private:
  std::mt19937 engine_;
};

struct Problem {
  std::vector<std::map<int, double>> rows;
  std::vector<double> rhs;

  [[nodiscard]] int size() const { return static_cast<int>(rows.size()); }
  int add_unknown(double source);
  void connect(int first, int second, double transmissibility);
  /// Connects a cell to a known pressure outside the system.
  void anchor(int cell, double transmissibility, double pressure);
};

/// The connected regions whose rows all sum to zero. Their pressure is free up to a constant.
std::vector<std::vector<int>> floating_regions(const Problem& system);
bool is_symmetric_with_one_sign(const Problem& system);
bool has_positive_couplings(const Problem& system);
Problem transposed(const Problem& system);
/// Two unknowns a cell, interlaced: [A, c D; -c D, diffusion A + own D], where D is A's diagonal.
Problem two_fields(const Problem& scalar, double coupling, double diffusion, double own);

/// Takes the mean off `values` in each floating region. This makes the right-hand side of a
/// symmetric system consistent, and solutions comparable.
void remove_floating_means(const Problem& system, std::vector<double>& values);

enum class Clear { rows, rows_and_columns };
/// Makes unit rows that set `pressure`. What is cleared stays in the pattern, as zeros.
void fix_pressure(Problem& system, const std::vector<int>& cells, double pressure, Clear clear);
void drop_stored_zeros(Problem& system);
/// Gives a unit row to each cell that has no connection.
void fill_inactive_rows(Problem& system);
void remove_inactive_rows(Problem& system);
/// Substitutes the last unknown into the others, which couples all its neighbours to each other.
void eliminate_last(Problem& system);
/// Adds `fraction` of each diagonal entry to it, as compressibility does.
void add_storage(Problem& system, double fraction);
/// Adds upwinded transport towards higher rows that are not fixed, `peclet` times as strong as each
/// connection.
void add_drift(Problem& system, double peclet);
/// Makes it the Jacobian for a mobility that is taken from the cell with the higher `pressure`, and
/// grows with that at this `slope`. The sums of the columns stay, and those of the rows do not.
void add_upstream_mobilities(Problem& system, double slope, const std::vector<double>& pressure);

void scale(Problem& system, double factor);
void scale_row(Problem& system, int row, double factor);
/// Scales each equation by its own factor, between 1 and 10^decades.
void scale_rows(Problem& system, double decades, Draws& draws);
/// Multiplies column j by `factors[j]`, as a change of that unknown's unit does.
void scale_columns(Problem& system, const std::vector<double>& factors);
void negate_some_rows(Problem& system, Draws& draws);
void shuffle(Problem& system, Draws& draws);

}  // namespace cams::test
