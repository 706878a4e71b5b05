#include "cpr/roles.hpp"

#include <iomanip>
#include <numbers>
#include <numeric>

#include "cpr/diagonal_block.hpp"

namespace cams::cpr {
namespace {

struct RoleConstants {
  /// The sample on each rank ends after so many couplings, which is about 64 cells of a grid.
  static constexpr int kCouplings = 400;
  /// Of these, a cell counts for no more than this, so that a well does not fill the sample.
  static constexpr int kCouplingsOfCell = 12;
  /// Strengths that sum to s let a change decay over 1 / √(6 (1 − s)) cells of a cubic grid. At
  /// this value that is two cells, and beyond it ILU(0) slows down.
  static constexpr double kElliptic = 0.96;
  /// An unknown gets a stage if it is elliptic in this share of the cells.
  static constexpr double kEllipticCells = 0.1;
  /// An unknown is no candidate for the pressure with less than this share of the highest strength.
  static constexpr double kLeastStrength = 0.1;
  /// Two pressures in one unit change by the same amount, to within this.
  static constexpr double kAlike = 0.1;
  /// The share of D that makes the row sums of an incompressible cell regular.
  static constexpr double kLeastStorage = 1e-9;
  /// By what factor the evidence must change to reverse a choice, which costs a new stage.
  static constexpr double kClearChange = 2;
};

/// A step that visits every cell once, and spreads the first few evenly.
std::int64_t golden_step(Index cells) {
  auto step = static_cast<std::int64_t>(cells / std::numbers::phi);
  while (std::gcd(step, std::int64_t{cells}) > 1) ++step;
  return step;
}

class Surveyor {
 public:
  Surveyor(const Jacobian& jacobian, RoleSurvey& survey)
      : jacobian_(jacobian),
        survey_(survey),
        n_{jacobian.structure.block_size},
        here_(jacobian),
        there_(jacobian),
        invert_(n_),
        sums_(n_) {}

  /// Returns how many of the cell's couplings act both ways.
  int add(Index i) {
    const BlockPattern& pattern = jacobian_.structure.own;
    for (const PetscInt j : pattern.row(i)) prefetch_row(static_cast<Index>(j));
    here_.read(i);
    std::ranges::fill(sums_, 0.0);
    int couplings = 0;
    for (PetscInt out = 0; out < pattern.length(i); ++out) {
      const auto j = static_cast<Index>(pattern.row(i)[out]);
      if (j == i || jacobian_.map.kind_of(j) == 0) continue;
      if (const auto back = pattern.find(j, i)) couplings += add_coupling(i, out, j, *back);
    }
    if (couplings == 0) return 0;
    ++survey_.cells;
    for (int k = 0; k < n_; ++k) {
      survey_.elliptic_cells[k] += sums_[k] * factor_for_ghosts(i, k) > RoleConstants::kElliptic;
    }
    add_joint_changes(i);
    return couplings;
  }

 private:
  /// The sample lies all over the matrix, so each of its rows would have to wait for memory.
  void prefetch_row(Index i) const {
    constexpr std::ptrdiff_t kInALine = 8;
    constexpr std::ptrdiff_t kMostValues = 16 * kInALine;
    const BlockPattern& pattern = jacobian_.structure.own;
    prefetch(pattern.row(i).data());
    const double* const values = jacobian_.own(n_, i).values;
    const std::ptrdiff_t count = std::min(pattern.length(i) * n_ * n_, kMostValues);
    for (std::ptrdiff_t k = 0; k < count; k += kInALine) prefetch(values + k);
  }

  bool add_coupling(Index i, PetscInt out, Index j, PetscInt back) {
    there_.read(j);
    const BlockRow mine = jacobian_.own(n_, i);
    const BlockRow theirs = jacobian_.own(n_, j);
    bool added = false;
    for (int k = 0; k < n_; ++k) {
      const double square = here_.scaled(mine, out, k, k) * there_.scaled(theirs, back, k, k);
      if (!(square > 0)) continue;
      int equations = 0;
      for (int e = 0; e < n_; ++e) equations += mine(out, e, k) * theirs(back, e, k) > 0;
      // More than 1 comes of a nearly singular block, not of diffusion.
      const double strength = std::sqrt(std::min(square, 1.0));
      sums_[k] += strength;
      survey_.strength[k] += strength;
      survey_.action[k] += strength * std::max(equations, 1);
      added = true;
    }
    return added;
  }

  /// The rows of ghosts are not at hand. Their couplings are taken to act both ways to the same
  /// extent as the cell's others do.
  [[nodiscard]] double factor_for_ghosts(Index i, int k) const {
    if (jacobian_.structure.other.length(i) == 0) return 1;
    double own = 0;
    double all = 0;
    jacobian_.visit_blocks(i, [&](Index j, const BlockRow& row, PetscInt block) {
      const double size = j == i ? 0 : std::abs(here_.scaled(row, block, k, k));
      all += size;
      own += j < jacobian_.structure.cells.size() ? size : 0;
    });
    return all / own;
  }

  /// With S the sum of the cell's blocks, a change that is the same in all cells has the residual
  /// S c. Column k of S⁻¹D is one step of inverse iteration towards the c that has the least.
  void add_joint_changes(Index i) {
    std::ranges::fill(row_sum_, 0.0);
    jacobian_.visit_blocks(i, [&](Index j, const BlockRow& row, PetscInt block) {
      const double factor = j == i ? 1 + RoleConstants::kLeastStorage : 1;
      for (int c = 0; c < n_; ++c) {
        for (int e = 0; e < n_; ++e) row_sum_[c * n_.padded() + e] += factor * row(block, e, c);
      }
    });
    if (!invert_(row_sum_.data(), inverse_.data())) return;
    const BlockRow row = jacobian_.own(n_, i);
    const PetscInt diagonal = jacobian_.structure.own.find(i, i).value_or(0);
    const auto change = [&](int u, int k) {
      double sum = 0;
      for (int e = 0; e < n_; ++e) sum += inverse_[e * n_.padded() + u] * row(diagonal, e, k);
      return sum;
    };
    for (int k = 0; k < n_; ++k) {
      const double own = change(k, k);
      for (int u = 0; u < n_; ++u) {
        survey_.joint_cells[k * n_ + u] += std::abs(change(u, k) / own - 1) < RoleConstants::kAlike;
      }
    }
  }

  const Jacobian& jacobian_;
  RoleSurvey& survey_;
  AnyBlockSize n_;
  DiagonalBlock here_;
  DiagonalBlock there_;
  blocks::BlockInverter<0> invert_;
  std::vector<double> sums_;
  std::vector<double> row_sum_ = n_.new_block();
  std::vector<double> inverse_ = n_.new_block();
};

/// Collective, in one reduction.
void sum_over_ranks(const Layout& cells, RoleSurvey& survey) {
  const std::array parts{&survey.action, &survey.strength, &survey.elliptic_cells,
                         &survey.joint_cells};
  std::vector<double> all{survey.cells};
  for (const auto* part : parts) all.insert(all.end(), part->begin(), part->end());
  cells.sum_each(all);
  auto next = all.begin();
  survey.cells = *next++;
  for (auto* part : parts) next = std::ranges::copy_n(next, count_of(*part), part->begin()).in;
}

}  // namespace

RoleSurvey survey_roles(const Jacobian& jacobian) {
  const std::size_t n = jacobian.structure.block_size;
  const Index cells = jacobian.structure.cells.size();
  const std::vector<double> zeros(n);
  RoleSurvey survey{0, zeros, zeros, zeros, std::vector<double>(n * n)};
  Surveyor surveyor(jacobian, survey);
  const std::int64_t step = golden_step(cells);
  int couplings = 0;
  for (Index visit = 0; visit < cells && couplings < RoleConstants::kCouplings; ++visit) {
    const auto i = static_cast<Index>(visit * step % cells);
    if (jacobian.map.kind_of(i) == 0) continue;
    couplings += std::min(surveyor.add(i), RoleConstants::kCouplingsOfCell);
  }
  sum_over_ranks(jacobian.structure.cells, survey);
  return survey;
}

std::string describe(const RoleSurvey& survey) {
  std::string result =
      text("In ", survey.cells, " cells, the unknowns have (strength, equations, elliptic cells):");
  for (std::size_t k = 0; k < survey.strength.size(); ++k) {
    const double strength = survey.strength[k];
    result +=
        text(std::setprecision(3), " (", strength, ", ",
             strength > 0 ? survey.action[k] / strength : 0, ", ", survey.elliptic_cells[k], ')');
  }
  return result;
}

int choose_pressure(const RoleSurvey& survey, std::optional<int> previous) {
  const double least = RoleConstants::kLeastStrength * std::ranges::max(survey.strength);
  // The mean number of equations, and then the strength.
  std::vector<std::pair<long, double>> ranks;
  for (std::size_t k = 0; k < survey.strength.size(); ++k) {
    const bool stays = std::cmp_equal(k, previous.value_or(-1));
    const double strength = survey.strength[k] * (stays ? RoleConstants::kClearChange : 1);
    // The previous choice has its equations rounded up, so that it does not come and go.
    const double equations = survey.action[k] / survey.strength[k] + (stays ? 0.25 : 0);
    ranks.emplace_back(strength > least ? std::lround(equations) : 0, strength);
  }
  const auto best = std::ranges::max_element(ranks);
  return best->second > 0 ? static_cast<int>(best - ranks.begin()) : previous.value_or(0);
}

Roles choose_roles(const RoleSurvey& survey, int pressure, const Roles& previous) {
  const int n = count_of(survey.strength);
  Roles roles(n, PC_CAMS_CPR_ROLE_LOCAL);
  for (int k = 0; k < n; ++k) {
    const auto holds = [&](PCCAMSCPRRole role, double cells, double share) {
      const bool held = !previous.empty() && previous[k] == role;
      return cells * (held ? RoleConstants::kClearChange : 1) > share * survey.cells;
    };
    if (k == pressure ||
        holds(PC_CAMS_CPR_ROLE_PRESSURE, survey.joint_cells[pressure * n + k], 0.5)) {
      roles[k] = PC_CAMS_CPR_ROLE_PRESSURE;
    } else if (holds(PC_CAMS_CPR_ROLE_ELLIPTIC, survey.elliptic_cells[k],
                     RoleConstants::kEllipticCells)) {
      roles[k] = PC_CAMS_CPR_ROLE_ELLIPTIC;
    }
  }
  return roles;
}

}  // namespace cams::cpr
