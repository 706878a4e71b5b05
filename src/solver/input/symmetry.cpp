#include "solver/input/symmetry.hpp"

#include <cmath>
#include <optional>

#include "solver/machine/instructions.hpp"

namespace cams {
namespace {

struct SymmetryConstants {
  double misfit = 1e-3;  // by which two scaled couplings may differ and still count as equal
  /// The search for an exact scale ends once this share of the loops that it has closed misfit.
  double most_misfits = 0.1;
  int least_loops = 200;
  /// A coupling that is rounding noise in both of its rows says nothing of their scales.
  double noise = 1e-11;
  int sweeps = 2;  // one costs up to 14% in iterations, and four gain nothing
  /// An inexact scale must remove this much asymmetry a row. Taking any costs Reek a quarter more
  /// iterations, and at twice this Egg misses a tenth.
  double least_gain = 0.05;
  double widest_relaxed = 1e8;
};
constexpr SymmetryConstants kSymmetry;

/// Sets of rows within which each scale is known as a multiple of a root's.
class ScaleForest {
 public:
  explicit ScaleForest(Index size) : parent_(size), ratio_(filled(size, 1.0)) {
    std::iota(parent_.begin(), parent_.end(), 0);
  }

  /// One tree, in which the rows have these scales.
  explicit ScaleForest(const Array<double>& scale, Index size)
      : parent_(filled(size, Index{0})), ratio_(size) {
    for (Index i = 0; i < size; ++i) ratio_[i] = scale[i] / scale[0];
  }

  /// The root of a row, and the row's scale over the root's.
  std::pair<Index, double> find(Index i) {
    double ratio = 1;
    for (; parent_[i] != i; i = parent_[i]) {
      ratio_[i] *= ratio_[parent_[i]];
      parent_[i] = parent_[parent_[i]];
      ratio *= ratio_[i];
    }
    return {i, ratio};
  }

  /// Asks that r_i w_ij = r_j w_ji. False if that contradicts what is known.
  bool join(Index i, Index j, double forward, double backward) {
    const auto [root_i, ratio_i] = find(i);
    const auto [root_j, ratio_j] = find(j);
    forward *= ratio_i;
    backward *= ratio_j;
    if (root_i == root_j) {
      ++loops;
      return std::abs(forward - backward) <= kSymmetry.misfit * forward;
    }
    parent_[std::max(root_i, root_j)] = std::min(root_i, root_j);
    ratio_[std::max(root_i, root_j)] = root_i > root_j ? backward / forward : forward / backward;
    return true;
  }

  Index loops = 0;

 private:
  Array<Index> parent_;
  Array<double> ratio_;
};

/// Collective. Trees that touch across ranks join the one with the lowest root, a rank further in
/// each round. Returns the scale of each node.
template <class Real>
Array<double> join_across_ranks(const Pattern& pattern, const Coefficients<Real>& a,
                                ScaleForest& forest) {
  struct Place {
    PetscInt tree;
    double scale;
  };
  Array<double> scale = filled(pattern.nodes(), 1.0);
  Array<Place> of_root(pattern.layout.ranks() > 1 ? pattern.size() : 0);
  Array<Place> place(pattern.layout.ranks() > 1 ? pattern.nodes() : 0);
  for (Index i = 0; i < count_of(of_root); ++i) place[i] = of_root[i] = {pattern.global_row(i), 1};
  for (bool moved = pattern.layout.ranks() > 1; moved; moved = pattern.layout.any(moved)) {
    for (const BorderSlot& at : pattern.border) {
      const auto [root, ratio] = forest.find(at.row);
      place[at.row] = {of_root[root].tree, of_root[root].scale * ratio};
    }
    pattern.fetch(place.data());
    moved = false;
    for (Index k = 0; k < count_of(pattern.border); ++k) {
      const BorderSlot& at = pattern.border[k];
      const double forward = a.weight[at.side][at.slot];
      const double backward = a.weight[kUpper][pattern.mirror_of_border(k)];
      const Place& other = place[pattern.sides[at.side].column[at.slot]];
      const auto [root, ratio] = forest.find(at.row);
      if (!(forward > 0 && backward > 0) || other.tree >= of_root[root].tree) continue;
      of_root[root] = {other.tree, other.scale * backward / forward / ratio};
      moved = true;
    }
  }
  for (Index i = 0; i < pattern.size(); ++i) {
    const auto [root, ratio] = forest.find(i);
    scale[i] = of_root.empty() ? ratio : ratio * of_root[root].scale;
  }
  pattern.fetch(scale.data());
  return scale;
}

/// Collective. Centres the scaled diagonal on one. False if its span is too wide to store: strong
/// convection is symmetric only under a scale that grows exponentially downstream.
bool centre(const Matrix& matrix, Array<double>& scale) {
  Array<double> diagonal(matrix.pattern().size());
  matrix.visit([&](const auto& a) {
    for (Index slice = 0; slice < matrix.pattern().slices(); ++slice) {
      a.diagonals(matrix.pattern(), slice).store_to(&diagonal[kSlice * slice]);
    }
  });
  const Layout& layout = matrix.pattern().layout;
  Survey range;
  double least = HUGE_VAL;
  double most = 0;
  for (Index i = 0; i < layout.size(); ++i) {
    if (diagonal[i] == 0) continue;
    const double size = std::isfinite(scale[i]) ? scale[i] * diagonal[i] : HUGE_VAL;
    least = std::min(least, size);
    most = std::max(most, size);
  }
  range.smallest_diagonal = layout.min(least);
  range.largest_diagonal = layout.max(most);
  constexpr double kWidestSpan = 1e200;
  if (!(range.largest_diagonal < kWidestSpan * range.smallest_diagonal) ||
      precision_for(range, matrix.precision()) != matrix.precision()) {
    return false;
  }
  const double unit = 1 / std::sqrt(range.smallest_diagonal) / std::sqrt(range.largest_diagonal);
  for (double& value : scale) value *= unit;
  return true;
}

struct Estimate {
  Array<double> scale;
  bool exact = false;
};

/// Collective. Meets symmetry along a spanning forest, which meets it everywhere if that is
/// possible. Nothing if the rows are nearer to it as they stand.
template <class Real>
std::optional<Estimate> follow_trees(const Matrix& matrix, const Coefficients<Real>& a) {
  const Pattern& pattern = matrix.pattern();
  const Triangle& lower = pattern.sides[kLower];
  ScaleForest forest(pattern.size());
  Array<double> diagonal(pattern.size());
  Index misfits = 0;
  Index unequal = 0;
  bool hopeless = false;
  for (Index i = 0; i < pattern.size() && !hopeless; ++i) {
    if (i % kSlice == 0) a.diagonals(pattern, i / kSlice).store_to(&diagonal[i]);
    for (Index slot = lower.first(i); slot < lower.end(i); slot += kSlice) {
      const Index j = lower.column[slot];
      const double forward = a.weight[kLower][slot];
      const double backward = a.weight[kUpper][pattern.mirror[slot]];
      if (j >= pattern.size() || !(forward > 0 && backward > 0)) continue;
      if (forward < kSymmetry.noise * diagonal[i] && backward < kSymmetry.noise * diagonal[j])
        continue;
      unequal += std::abs(forward - backward) > kSymmetry.misfit * forward ? 1 : 0;
      misfits += forest.join(i, j, forward, backward) ? 0 : 1;
    }
    hopeless =
        forest.loops > kSymmetry.least_loops && misfits > kSymmetry.most_misfits * forest.loops;
  }
  const Layout& layout = pattern.layout;
  if (layout.any(hopeless)) return std::nullopt;
  const double all_misfits = layout.sum(misfits);
  if (all_misfits > 0 && 2 * all_misfits > layout.sum(unequal)) return std::nullopt;
  Array<double> scale = join_across_ranks(pattern, a, forest);
  bool exact = all_misfits == 0;
  for (Index k = 0; k < count_of(pattern.border); ++k) {
    const BorderSlot& at = pattern.border[k];
    const double forward = scale[at.row] * a.weight[at.side][at.slot];
    const double backward = scale[pattern.sides[at.side].column[at.slot]] *
                            a.weight[kUpper][pattern.mirror_of_border(k)];
    exact &= std::abs(forward - backward) <= kSymmetry.misfit * std::abs(forward);
  }
  exact = !layout.any(!exact);
  if (!centre(matrix, scale)) return std::nullopt;
  return Estimate{std::move(scale), exact};
}

/// Collective. Gives each row in turn the scale that suits its lower neighbours best on the whole.
/// The misfits of single couplings then average out, where along a tree they would add up. Nothing
/// unless this removes much of the asymmetry.
template <class Real>
std::optional<Estimate> follow_front(const Matrix& matrix, const Coefficients<Real>& a) {
  const Pattern& pattern = matrix.pattern();
  const Triangle& lower = pattern.sides[kLower];
  auto scale = filled(pattern.nodes(), 1.0);
  double before = 0;
  double after = 0;
  vectorised([&, r = scale.data()] {
    Floats plain{};
    Floats scaled{};
    for (Index slice = 0; slice < pattern.slices(); ++slice) {
      const auto visit_pairs = [&](auto visit) {
        for (Index slot = lower.start[slice]; slot < lower.start[slice + 1]; slot += kSlice) {
          const Doubles forward = a.weights(kLower, slot);
          const Doubles backward =
              Doubles::gathered(a.weight[kUpper].data(), &pattern.mirror[slot]);
          const Ints both = (smaller(forward, backward) > Doubles{}) &
                            (load<kSlice>(&lower.column[slot]) < pattern.size());
          visit(where(both, forward), where(both, backward),
                Doubles::gathered(r, &lower.column[slot]));
        }
      };
      Doubles out;
      Doubles back;
      Doubles in;
      visit_pairs([&](const Doubles& forward, const Doubles& backward, const Doubles& other) {
        out += forward;
        back += backward;
        in += backward * other;
      });
      const Ints coupled = out > Doubles{};
      const Doubles own = choose(coupled, in / out, Doubles::all(1));
      own.store_to(r + kSlice * slice);
      Doubles plain_gap;
      Doubles scaled_gap;
      visit_pairs([&](const Doubles& forward, const Doubles& backward, const Doubles& other) {
        plain_gap += magnitude(forward - backward);
        scaled_gap += magnitude(own * forward - other * backward);
      });
      plain += where(coupled, (plain_gap / (out + back)).rounded());
      scaled += where(coupled, (scaled_gap / (in + in)).rounded());
    }
    before = sum_of(plain);
    after = sum_of(scaled);
  });
  before = pattern.layout.sum(before);
  after = pattern.layout.sum(after);
  const double rows = static_cast<double>(pattern.layout.total());
  if (!(before - after > kSymmetry.least_gain * rows)) {
    return std::nullopt;
  }
  if (pattern.layout.ranks() > 1) {
    ScaleForest forest(scale, pattern.size());
    scale = join_across_ranks(pattern, a, forest);
  }
  return centre(matrix, scale) ? std::optional(Estimate{std::move(scale)}) : std::nullopt;
}

/// Collective. Gauss-Seidel on  r_i sum_j w_ij = sum_j r_j w_ji,  which asks that the fluxes of the
/// scaled equations cancel.
void relax(const Matrix& matrix, Array<double>& scale) {
  const Pattern& pattern = matrix.pattern();
  const Matrix mirror = mirrored(matrix);
  matrix.visit([&](const auto& a) {
    const auto& back = mirror.like(a);
    for (int sweep = 0; sweep < kSymmetry.sweeps; ++sweep) {
      vectorised([&, r = scale.data()] {
        for (Index slice = 0; slice < pattern.slices(); ++slice) {
          Doubles out;
          Doubles in;
          pattern.visit_slice(slice, [&](int side, Index slot) {
            const Doubles forward = a.weights(side, slot);
            const Doubles backward = back.weights(side, slot);
            const Ints both = smaller(forward, backward) > Doubles{};
            out += where(both, forward);
            in += where(both, backward) * Doubles::gathered(r, &pattern.sides[side].column[slot]);
          });
          const Doubles own = Doubles::from(r + kSlice * slice);
          const Doubles bounded = smaller(larger(in / out, (1 / kSymmetry.widest_relaxed) * own),
                                          kSymmetry.widest_relaxed * own);
          choose(out > Doubles{}, bounded, own).store_to(r + kSlice * slice);
        }
      });
      pattern.fetch(scale.data());
    }
  });
}

void scale_rows(Matrix& matrix, const Array<double>& scale) {
  const Pattern& pattern = matrix.pattern();
  matrix.visit([&](auto& a) {
    vectorised([&] {
      for (Index slice = 0; slice < pattern.slices(); ++slice) {
        const Doubles factor = Doubles::from(&scale[kSlice * slice]);
        (factor * a.row_sums(slice)).store_to(&a.row_sum[kSlice * slice]);
        pattern.visit_slice(slice, [&](int side, Index slot) {
          (factor * a.weights(side, slot)).store_to(&a.weight[side][slot]);
        });
      }
    });
    a.fetch_mirrors(pattern);
  });
}

}  // namespace

void symmetrise(Matrix& matrix, Scaling& scaling) {
  if (is_symmetric(matrix)) return;
  const Pattern& pattern = matrix.pattern();
  auto found = matrix.visit([&](const auto& a) { return follow_trees(matrix, a); });
  if (!found) found = matrix.visit([&](const auto& a) { return follow_front(matrix, a); });
  Estimate estimate = found ? std::move(*found) : Estimate{filled(pattern.nodes(), 1.0)};
  if (!estimate.exact) relax(matrix, estimate.scale);
  scale_rows(matrix, estimate.scale);
  Array<double>& row = scaling.each_row(pattern);
  for (Index i = 0; i < pattern.size(); ++i) row[i] *= estimate.scale[i];
}

}  // namespace cams
