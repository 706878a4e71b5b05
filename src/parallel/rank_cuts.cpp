#include "parallel/rank_cuts.hpp"

#include <bit>
#include <cmath>
#include <optional>

#include "parallel/halo.hpp"

namespace cams {
namespace {

struct CutConstants {
  /// A split is bad if the couplings that it cuts are this many times as strong as the others in
  /// their rows. Half to twice this does alike on the benchmark's cases.
  double strong = 1.5;
  /// Means hide a cut that is weak in the shale and strong in the channels, so a split is also bad
  /// if it does this much harm a row. Twice this costs embedded fractures up to a third more
  /// iterations.
  double most_harm = 0.003;
  /// A cut may go through several families of couplings: between layers, and much longer ones from
  /// rock to fractures. One counts if it has this share of the cut's strength. Half to twice this
  /// does alike.
  double least_family = 0.05;
  /// Couplings along a column span at least this share of the distance, in rows, that the shortest
  /// such family does. Layers with inactive cells differ in size.
  double least_span = 0.25;
  /// Below a hole in the first layer, a column follows one that is at most so many cells beside it.
  std::uint8_t most_detours = 8;
  /// The new split must do at most this share of the old one's harm, and load no rank with more
  /// than this multiple of the mean. Columns of cells clear both limits by far.
  double worthwhile = 0.7;
  double most_load = 1.5;
};
constexpr CutConstants kCuts;

/// `visit(j, share)` for the couplings of a row that have the right sign, each as a share of their
/// sum.
template <class Visit>
void visit_shares(const Rows& rows, Index i, Visit visit) {
  double diagonal = 0;
  double total = 0;
  double size = 0;
  rows.visit_values(i, [&](Index j, double value) {
    diagonal = j == i ? value : diagonal;
    total += j == i ? 0 : value;
    size += j == i ? 0 : std::abs(value);
  });
  const double sign = std::copysign(1, -diagonal);
  // Couplings of the right sign count twice in this, and the others cancel.
  const double sum = (size + sign * total) / 2;
  if (diagonal == 0 || !std::isnormal(sum)) return;
  rows.visit_values(i, [&, factor = sign / sum](Index j, double value) {
    if (factor * value > 0) visit(j, factor * value);
  });
}

/// A row that loses this share of its strength to other ranks. Blocks and smoother get around a
/// moderate loss, but not a row's one strong tie.
double harm_of(double share) {
  return share * share * share * share;
}

struct Cut {
  double harm;  // summed over the rows
  double span;  // the distance, in rows, that the shortest family of its couplings spans
};

/// The strength of some couplings, by the power of two in the distance between their rows.
using Spans = std::array<double, 8 * sizeof(PetscInt)>;

/// Collective. Nothing if the split is good.
std::optional<Cut> judge_split(const Rows& rows, int values) {
  std::array<double, 2> strength{};  // of the couplings in border rows: those kept, and those cut
  std::array<std::int64_t, 2> count{};
  Spans spans{};
  double own_harm = 0;
  for (Index i = 0; i < rows.size(); ++i) {
    if (!rows.has_ghosts(i)) continue;
    const double before = strength[1];
    visit_shares(rows, i, [&](Index j, double share) {
      const bool is_cut = j >= rows.size();
      strength[is_cut] += share;
      if (!is_cut) return;
      const std::uint64_t distance = std::abs(rows.global_row(j) - rows.global_row(i));
      spans[std::bit_width(distance) - 1] += share;
    });
    own_harm += harm_of(strength[1] - before);
    // Couplings of the wrong sign count too: they are the weak directions of flat elements.
    rows.visit_values(
        i, [&](Index j, double value) { count[j >= rows.size()] += j != i && value != 0 ? 1 : 0; });
  }
  std::array sums{strength[0], strength[1], static_cast<double>(count[0]),
                  static_cast<double>(count[1]), own_harm};
  rows.layout.sum_each(sums);
  const auto [kept, cut, kept_count, cut_count, harm] = sums;
  if (cut * kept_count <= kCuts.strong * kept * cut_count &&
      harm <= values * kCuts.most_harm * static_cast<double>(rows.layout.total())) {
    return std::nullopt;
  }
  rows.layout.sum_each(spans);
  std::partial_sum(spans.begin(), spans.end(), spans.begin());
  const auto shortest = std::ranges::lower_bound(spans, kCuts.least_family * cut);
  return Cut{harm, std::ldexp(1, static_cast<int>(shortest - spans.begin()))};
}

/// Each row hangs from its strongest coupling to a row that comes at least `span` before it. This
/// gives the node at which its chain ends or leaves the rank.
Array<Index> follow_columns(const Rows& rows, double span) {
  constexpr std::uint8_t kHead = 255;
  Array<Index> anchor(rows.nodes());
  std::iota(anchor.begin(), anchor.end(), 0);
  Array<std::uint8_t> detours(rows.size());
  for (Index i = 0; i < rows.size(); ++i) {
    const PetscInt latest = rows.global_row(i) - static_cast<PetscInt>(std::ceil(span));
    Index above = i;
    Index beside = i;
    double strongest = 0;
    rows.visit_values(i, [&](Index j, double value) {
      const double strength = rows.global_row(j) <= latest ? std::abs(value) : 0;
      above = strength > strongest ? j : above;
      strongest = std::max(strongest, strength);
      beside = j < i && detours[j] < kCuts.most_detours ? j : beside;
    });
    detours[i] = above != i ? 0 : beside != i ? detours[beside] + 1 : kHead;
    anchor[i] = anchor[above != i ? above : beside];
  }
  return anchor;
}

/// Collective. The global row at the head of each ghost's column.
std::vector<PetscInt> heads_of_ghosts(const Rows& rows, const Halo& halo,
                                      const Array<Index>& anchor) {
  std::vector<PetscInt> heads(rows.ghosts.begin(), rows.ghosts.end());
  std::vector<PetscInt> before;
  Array<PetscInt> own(rows.size());
  do {
    for (Index i = 0; i < rows.size(); ++i) {
      own[i] =
          anchor[i] < rows.size() ? rows.global_row(anchor[i]) : heads[anchor[i] - rows.size()];
    }
    before = heads;
    halo.fetch(own.data(), heads.data());
  } while (rows.layout.any(heads != before));
  return heads;
}

/// Collective. Deals out the columns evenly, in the order of their heads. Returns each node's rank.
Array<int> deal_columns(const Rows& rows, double span) {
  const Layout& layout = rows.layout;
  const Halo halo(layout, {rows.ghosts.begin(), rows.ghosts.end()});
  const Array<Index> anchor = follow_columns(rows, span);
  const Halo heads(layout, heads_of_ghosts(rows, halo, anchor));
  auto length = filled(rows.nodes(), 0.0);
  for (Index i = 0; i < rows.size(); ++i) ++length[anchor[i]];
  heads.send_back(length.data() + rows.size(), length.data(), MPI_SUM);
  const double mine = std::accumulate(length.begin(), length.begin() + rows.size(), 0.0);
  auto before =
      static_cast<double>(Layout::from_local_size(layout.comm(), std::lround(mine)).first());
  const double ranks_per_row = layout.ranks() / static_cast<double>(layout.total());
  Array<int> home(rows.nodes());
  for (Index i = 0; i < rows.size(); before += length[i++]) {
    home[i] =
        std::min(static_cast<int>((before + length[i] / 2) * ranks_per_row), layout.ranks() - 1);
  }
  heads.fetch(home);
  for (Index i = 0; i < rows.size(); ++i) home[i] = home[anchor[i]];
  halo.fetch(home);
  return home;
}

/// Collective.
bool is_better(const Rows& rows, const Array<int>& home, const Cut& cut) {
  const Layout& layout = rows.layout;
  double harm = 0;
  std::vector<double> load(layout.ranks());
  for (Index i = 0; i < rows.size(); ++i) {
    ++load[home[i]];
    int differs = 0;
    rows.visit_row(i, [&](Index j, Index) { differs |= home[j] ^ home[i]; });
    if (differs == 0) continue;
    double cut_share = 0;
    visit_shares(rows, i,
                 [&](Index j, double share) { cut_share += home[j] != home[i] ? share : 0; });
    harm += harm_of(cut_share);
  }
  layout.sum_each(load);
  return layout.sum(harm) <= kCuts.worthwhile * cut.harm &&
         std::ranges::max(load) * layout.ranks() <=
             kCuts.most_load * static_cast<double>(layout.total());
}

}  // namespace

std::optional<Array<int>> better_ranks(const Rows& rows, int values) {
  const auto cut = rows.layout.ranks() > 1 ? judge_split(rows, values) : std::nullopt;
  if (!cut) return std::nullopt;
  Array<int> home = deal_columns(rows, kCuts.least_span * cut->span);
  if (!is_better(rows, home, *cut)) return std::nullopt;
  home.resize(rows.size());
  return home;
}

}  // namespace cams
