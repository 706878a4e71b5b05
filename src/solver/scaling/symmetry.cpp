#include "solver/scaling/symmetry.hpp"

#include <cmath>
#include <numeric>

namespace cams {
namespace {

/// A coupling below this share of both of its diagonal entries may be rounding, and says nothing of
/// their scales.
constexpr double kNoise = 1e-11;

/// Sets of rows within which each scale is known as a multiple of a root's. A parent comes before
/// its children.
struct ScaleForest {
  explicit ScaleForest(Index nodes) : parent(nodes), ratio(filled(nodes, 1.0)) {
    std::iota(parent.begin(), parent.end(), 0);
  }

  /// The root of a row, and the row's scale over the root's.
  std::pair<Index, double> find(Index i) {
    double product = 1;
    for (; parent[i] != i; i = parent[i]) {
      if (const Index above = parent[i]; parent[above] != above) {
        ratio[i] *= ratio[above];
        parent[i] = parent[above];
      }
      product *= ratio[i];
    }
    return {i, product};
  }

  /// Joins the trees of two rows so that r_i there = r_j back.
  void join(Index i, Index j, double there, double back) {
    const auto [root_i, ratio_i] = find(i);
    const auto [root_j, ratio_j] = find(j);
    if (root_i == root_j) return;
    const double i_over_j = back * ratio_j / (there * ratio_i);
    parent[std::max(root_i, root_j)] = std::min(root_i, root_j);
    ratio[std::max(root_i, root_j)] = root_i > root_j ? i_over_j : 1 / i_over_j;
  }

  Array<Index> parent;
  Array<double> ratio;  // of a node's scale to its parent's
};

/// Gives each row in turn the scale that suits its earlier neighbours best on the whole. That makes
/// the matrix symmetric if any scale does. If none does, the misfits of single couplings average
/// out, where along a spanning tree they would add up.
ScaleForest advance_front(const Matrix& matrix, Side side, const double* diagonal) {
  ScaleForest forest(matrix.pattern().nodes());
  hang_rows(
      matrix, side, diagonal, kNoise, forest.parent.data(), forest.ratio.data(), [&](Index i) {
        const auto visit_pairs = [&](auto visit) {
          matrix.visit_earlier_pairs(i, [&](Index j, double there, double back) {
            if (!(there > 0 && back > 0)) return;
            if (there < kNoise * diagonal[i] && back < kNoise * diagonal[j]) return;
            side == Side::kRows ? visit(j, there, back) : visit(j, back, there);
          });
        };
        Index root = i;
        bool meets_other_trees = false;
        double out = 0;
        double in = 0;
        visit_pairs([&](Index j, double there, double back) {
          const auto [other, ratio] = forest.find(j);
          if (root != i && other != root) return void(meets_other_trees = true);
          root = other;
          out += there;
          in += back * ratio;
        });
        forest.parent[i] = root;
        forest.ratio[i] = in / out;
        if (!meets_other_trees) return;
        visit_pairs([&](Index j, double there, double back) { forest.join(i, j, there, back); });
      });
  return forest;
}

/// Collective. Trees that touch across ranks join the one with the lowest root, a rank further in
/// each round. Returns the scale of each node.
Array<double> join_across_ranks(const Matrix& matrix, Side side, ScaleForest forest) {
  struct Place {
    PetscInt tree;
    double scale;
  };
  const Pattern& pattern = matrix.pattern();
  const bool is_parallel = pattern.layout.ranks() > 1;
  Array<Place> of_root(is_parallel ? pattern.size() : 0);
  Array<Place> place(is_parallel ? pattern.nodes() : 0);
  for (Index i = 0; i < count_of(of_root); ++i) place[i] = of_root[i] = {pattern.global_row(i), 1};
  for (bool moved = is_parallel; moved; moved = pattern.layout.any(moved)) {
    for (const BorderSlot& at : pattern.border) {
      const auto [root, ratio] = forest.find(at.row);
      place[at.row] = {of_root[root].tree, of_root[root].scale * ratio};
    }
    pattern.fetch(place.data());
    moved = false;
    matrix.visit_border_pairs([&](Index i, Index ghost, double there, double back) {
      if (side == Side::kColumns) std::swap(there, back);
      const auto [root, ratio] = forest.find(i);
      if (!(there > 0 && back > 0) || place[ghost].tree >= of_root[root].tree) return;
      of_root[root] = {place[ghost].tree, place[ghost].scale * back / there / ratio};
      moved = true;
    });
  }
  Array<double> scale = std::move(forest.ratio);
  for (Index i = 0; i < pattern.size(); ++i) {
    const Index parent = forest.parent[i];
    scale[i] *= parent != i ? scale[parent] : is_parallel ? of_root[i].scale : 1;
  }
  pattern.fetch(scale.data());
  return scale;
}

/// Collective. Centres the scaled diagonal on one. False if its span is too wide to store: strong
/// convection is symmetric only under a scale that grows exponentially downstream.
bool centre(const Matrix& matrix, const double* diagonal, Array<double>& scale) {
  const Pattern& pattern = matrix.pattern();
  double least = HUGE_VAL;
  double most = 0;
  for (Index i = 0; i < pattern.size(); ++i) {
    if (scale[i] == 1) continue;
    least = std::min(least, scale[i] * diagonal[i]);
    most = std::isnan(scale[i]) ? HUGE_VAL : std::max(most, scale[i] * diagonal[i]);
  }
  const auto [low, high] = pattern.layout.range(least, most);
  if (high == 0) return true;
  if (!(high < (matrix.precision() == Precision::kMixed ? 1e30 : 1e200) * low)) return false;
  const double unit = 1 / std::sqrt(low) / std::sqrt(high);
  for (double& value : scale) value *= unit;
  return true;
}

}  // namespace

bool may_be_symmetric(const Matrix& matrix, const RowSummary& summary) {
  // Only couplings to fixed rows can part the row and column sums of a symmetric matrix.
  const auto rows = static_cast<double>(matrix.pattern().layout.total());
  const bool has_fixed_rows = summary.coupled + summary.empty < rows;
  return has_fixed_rows || summary.imbalance <= 1e-6 * summary.coupled;
}

std::vector<Index> most_unbalanced_rows(const Placement& placement, const Matrix& matrix,
                                        const RowTotals& totals) {
  constexpr Index kParts = 16;
  const Index size = matrix.pattern().size();
  std::vector<Index> rows;
  for (Index first = 0, part = size / kParts + 1; first < size; first += part) {
    Index worst = -1;
    double most = 0;
    for (Index i = first; i < std::min(first + part, size); ++i) {
      const double gap = std::abs(matrix.row_sum[i] - totals.column_sum[i]);
      if (!(gap > most * totals.couplings[i])) continue;
      most = gap / totals.couplings[i];
      worst = i;
    }
    if (worst >= 0) rows.push_back(placement.ordering().sources()[worst]);
  }
  return rows;
}

std::optional<Array<double>> symmetrising_scale(const Matrix& matrix, Side side,
                                                const double* diagonal) {
  Array<double> scale = join_across_ranks(matrix, side, advance_front(matrix, side, diagonal));
  if (!centre(matrix, diagonal, scale)) return std::nullopt;
  std::fill(scale.begin() + matrix.pattern().ground(), scale.end(), 0.0);
  return scale;
}

}  // namespace cams
