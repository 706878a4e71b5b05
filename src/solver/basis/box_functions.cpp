// The local solves of a BoxBasis. Dual blocks well within a rank go in batches; the few that touch
// another rank go the way of all cut blocks.
#include <map>

#include "solver/basis/box_batch.hpp"
#include "solver/basis/cut_blocks.hpp"
#include "solver/machine/instructions.hpp"
#include "solver/matrix/graph.hpp"

namespace cams {
namespace {

/// A vertex plane, or the cells between two, along one axis.
struct Segment {
  PetscInt begin;
  PetscInt end;
  Index gap;
};

/// Those that meet this rank's box, the planes first and then the gaps.
std::array<std::vector<Segment>, 2> segments_of(const CoarseGrid& boxes, int a) {
  std::array<std::vector<Segment>, 2> segments;
  const auto add = [&](PetscInt begin, PetscInt end, bool is_gap) {
    const Grid& grid = boxes.grid;
    if (begin == end || end <= grid.corner[a] || begin >= grid.corner[a] + grid.box[a]) return;
    segments[is_gap ? 1 : 0].push_back({begin, end, is_gap ? static_cast<Index>(end - begin) : 0});
  };
  PetscInt begin = 0;
  for (const PetscInt centre : boxes.axis[a].centre) {
    add(begin, centre, true);
    add(centre, begin = centre + 1, false);
  }
  add(begin, boxes.grid.size[a], true);
  return segments;
}

class BoxSolver {
 public:
  BoxSolver(const Operator& matrix, BoxBasis& basis, Array<std::uint8_t>& stale)
      : matrix_(matrix), basis_(basis), grid_(basis.boxes.grid), stale_(stale) {
    for (int a = 0; a < 3; ++a) segments_[a] = segments_of(basis.boxes, a);
  }

  void fetch_ghost_rows() {
    auto* rows =
        reinterpret_cast<std::array<std::uint16_t, BoxBasis::kCorners>*>(basis_.weight.data());
    matrix_.halo.fetch(rows, rows + matrix_.size());
  }

  void solve_tier(int tier) {
    fetch_ghost_rows();
    if (!stale_.empty()) matrix_.halo.fetch(stale_);
    cut_ = {};
    cut_values_.clear();
    for (unsigned gaps = 1; gaps < 8 && matrix_.size() > 0; ++gaps) {
      if (std::popcount(gaps) == tier) vectorised([&] { solve_blocks(gaps); });
    }
    if (matrix_.layout.ranks() == 1) return;
    cut_.factor(matrix_.layout.comm());
    std::vector<SupportValues<8>> gathered;
    cut_.solve(cut_values_, gathered);
    for (std::size_t k = 0; k < cut_values_.size(); ++k) {
      if (!cut_.solvable()[k]) continue;
      store_box_row(basis_.weight.data(), cut_.cells()[k], convert<float>(cut_values_[k].lanes));
      if (!stale_.empty()) stale_[cut_.cells()[k]] = 1;
    }
  }

 private:
  using Box = std::array<Segment, 3>;

  /// Bit a of `gaps` says whether the blocks span a gap along axis a.
  void solve_blocks(unsigned gaps) {
    BoxBatchSolver solver(std::get<Stencil<float>>(matrix_.local), basis_);
    struct Batch {
      BoxShape shape;
      BoxBatchSolver::Origins origins;
      int count;
    };
    std::vector<Batch> waiting;
    for (const Segment& z : segments_[2][gaps >> 2U & 1U]) {
      for (const Segment& y : segments_[1][gaps >> 1U & 1U]) {
        for (const Segment& x : segments_[0][gaps & 1U]) {
          if (matrix_.layout.ranks() > 1 && !lies_within({x, y, z})) {
            add_cut_block({x, y, z});
            continue;
          }
          const BoxShape shape{{x.gap, y.gap, z.gap}};
          if (!stale_.empty() && !claim_if_stale({x, y, z})) continue;
          auto batch = std::ranges::find_if(waiting, [&](const Batch& b) {
            return b.shape.gap[0] == x.gap && b.shape.gap[1] == y.gap && b.shape.gap[2] == z.gap;
          });
          if (batch == waiting.end()) batch = waiting.insert(batch, {shape, {}, 0});
          batch->origins[batch->count++] = grid_.row_at({x.begin, y.begin, z.begin});
          if (batch->count < BoxBatchSolver::kBlocks) continue;
          solver.solve(shape, batch->origins);
          batch->count = 0;
        }
      }
    }
    for (auto& [shape, origins, count] : waiting) {
      if (count == 0) continue;
      std::fill(origins.begin() + count, origins.end(), origins[0]);
      solver.solve(shape, origins);
    }
  }

  /// The corners of the block and its boundary.
  [[nodiscard]] std::pair<Point, Point> closure_of(const Box& box) const {
    std::pair<Point, Point> corners;
    for (int a = 0; a < 3; ++a) {
      const PetscInt rim = box[a].gap > 0 ? 1 : 0;
      corners.first[a] = std::max<PetscInt>(box[a].begin - rim, 0);
      corners.second[a] = std::min(box[a].end + rim, grid_.size[a]) - 1;
    }
    return corners;
  }

  [[nodiscard]] bool lies_within(const Box& box) const {
    const auto [low, high] = closure_of(box);
    for (int a = 0; a < 3; ++a) {
      if (low[a] < grid_.corner[a] || high[a] >= grid_.corner[a] + grid_.box[a]) return false;
    }
    return grid_.row_at(low) >= 0 && grid_.row_at(high) < grid_.rows;
  }

  /// Whether a cell of the block or around it is stale. If so, flags the block's own.
  bool claim_if_stale(const Box& box) {
    const auto [low, high] = closure_of(box);
    unsigned any = 0;
    for (PetscInt z = low[2]; z <= high[2]; ++z) {
      for (PetscInt y = low[1]; y <= high[1]; ++y) {
        const std::uint8_t* flags = &stale_[grid_.row_at({low[0], y, z})];
        for (PetscInt x = 0; x <= high[0] - low[0]; ++x) any |= flags[x];
      }
    }
    if (any != 0) visit_own_cells(box, [&](Index i, const Point&) { stale_[i] = 1; });
    return any != 0;
  }

  template <class Visit>
  void visit_own_cells(const Box& box, Visit visit) const {
    Point low{};
    Point end{};
    for (int a = 0; a < 3; ++a) {
      low[a] = std::max(box[a].begin, grid_.corner[a]);
      end[a] = std::min(box[a].end, grid_.corner[a] + grid_.box[a]);
    }
    for (PetscInt z = low[2]; z < end[2]; ++z) {
      for (PetscInt y = low[1]; y < end[1]; ++y) {
        for (PetscInt x = low[0]; x < end[0]; ++x) {
          const Index i = grid_.row_at({x, y, z});
          if (i >= 0 && i < grid_.rows) visit(i, Point{x, y, z});
        }
      }
    }
  }

  [[gnu::noinline]] void add_cut_block(const Box& box) {
    const auto& stencil = std::get<Stencil<float>>(matrix_.local);
    const OperatorGraph graph(matrix_, stencil);
    part_.clear();
    visit_own_cells(box, [&](Index i, const Point&) { part_.cells.push_back(i); });
    if (part_.cells.empty()) return;
    bool stale = stale_.empty();
    visit_own_cells(box, [&](Index i, const Point& cell) {
      const Index k = count_of(part_.leak);
      double leak = std::max(graph.row_sum(i), 0.0F);
      SupportValues<8> values{};
      bool coupled = false;
      graph.all(i, [&](Index j, double weight) {
        const Point other = grid_.position(j);
        const int a = other[0] != cell[0] ? 0 : other[1] != cell[1] ? 1 : 2;
        coupled = true;
        if (box[a].gap == 0) return;
        stale = stale || stale_[i] || stale_[j];
        if (other[a] < box[a].begin || other[a] >= box[a].end) {
          leak += weight;
          values.lanes += convert<double>(BoxBasis::row(basis_.weight.data(), j)) * weight;
        } else if (j >= graph.size()) {
          part_.ghost_links.push_back({k, j, weight});
        } else {
          part_.links.push_back(
              {k,
               static_cast<Index>(std::ranges::lower_bound(part_.cells, j) - part_.cells.begin()),
               weight});
        }
      });
      // A faint pull to the cell's own block settles those that no boundary reaches.
      const double pull = coupled ? 1e-12 * graph.diagonal(i) : 1;
      if (coupled) {
        values.lanes[BoxBasis::lane_of(basis_.boxes.box_of(cell))] += pull * BoxBasis::kOne;
      }
      part_.leak.push_back(leak + pull);
      cut_values_.push_back(values);
    });
    const Block first =
        basis_.boxes.block_of(basis_.boxes.box_of({box[0].begin, box[1].begin, box[2].begin}));
    cut_.add(part_, stale, matrix_, basis_.coarse.owner(first));
  }

  const Operator& matrix_;
  BoxBasis& basis_;
  const Grid& grid_;
  Array<std::uint8_t>& stale_;
  std::array<std::array<std::vector<Segment>, 2>, 3> segments_;
  DualBlock part_;
  CutBlocks cut_;
  std::vector<SupportValues<8>> cut_values_;
};

}  // namespace

void solve_basis_functions(const Operator& matrix, BoxBasis& basis, Array<std::uint8_t>& stale) {
  BoxSolver solver(matrix, basis, stale);
  for (int tier = 1; tier <= 3; ++tier) solver.solve_tier(tier);
  solver.fetch_ghost_rows();
}

}  // namespace cams
