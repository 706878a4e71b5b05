#include "flux/neumann.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <tuple>
#include <utility>

namespace cams::flux {
namespace {

/// A small graph as rows of bits, from which vertices are eliminated.
class EliminationGraph {
 public:
  explicit EliminationGraph(int size)
      : words_((size + 63) / 64), bits_(size * words_), degree_(size) {}

  void join(int a, int b) {
    degree_[a] += set(a, b);
    degree_[b] += set(b, a);
  }

  /// Removes a vertex of least degree and joins its neighbours, which it appends to `neighbours`.
  int eliminate_least(std::vector<std::uint16_t>& neighbours) {
    const int a = static_cast<int>(std::ranges::min_element(degree_) - degree_.begin());
    degree_[a] = std::numeric_limits<int>::max();
    const std::size_t first = neighbours.size();
    for (int w = 0; w < words_; ++w) {
      for (std::uint64_t rest = word(a, w); rest != 0; rest &= rest - 1) {
        neighbours.push_back(64 * w + std::countr_zero(rest));
      }
    }
    for (const int b : std::span(neighbours).subspan(first)) {
      degree_[b] = -2;
      for (int w = 0; w < words_; ++w) degree_[b] += std::popcount(word(b, w) |= word(a, w));
      word(b, a / 64) &= ~bit(a);
      word(b, b / 64) &= ~bit(b);
    }
    return a;
  }

 private:
  static std::uint64_t bit(int a) { return std::uint64_t{1} << a % 64; }
  std::uint64_t& word(int a, int w) { return bits_[a * words_ + w]; }
  bool set(int a, int b) {
    std::uint64_t& target = word(a, b / 64);
    return (std::exchange(target, target | bit(b)) & bit(b)) == 0;
  }

  int words_;
  std::vector<std::uint64_t> bits_;
  std::vector<int> degree_;
};

}  // namespace

/// One volume's problem, small enough to stay in cache.
struct NeumannProblems::Workspace {
  explicit Workspace(int size)
      : couplings(size * size), column(size), leak(size), potential(size), inverse_pivot(size) {}
  std::vector<double> couplings;  ///< The strict upper triangle. All zero between volumes.
  std::vector<double> column;
  std::vector<double> leak;
  std::vector<double> potential;  ///< The excess, until it is solved for.
  std::vector<double> inverse_pivot;
};

NeumannProblems::NeumannProblems(const Network& network, const Volumes& volumes) {
  for (int v = 0; v < volumes.count(); ++v) analyse(network, volumes, v);
}

void NeumannProblems::analyse(const Network& network, const Volumes& volumes, int volume) {
  const std::span<const int> members = volumes.members(volume);
  const int size = static_cast<int>(members.size());
  largest_ = std::max(largest_, size);
  EliminationGraph graph(size);
  for (int a = 0; a < size; ++a) {
    for (PetscInt k = network.start[members[a]]; k < network.start[members[a] + 1]; ++k) {
      const int b = volumes.place[network.node[k]] - volumes.start[volume];
      if (b <= a || b >= size) continue;
      graph.join(a, b);
      faces_.push_back({k, static_cast<std::uint16_t>(a), static_cast<std::uint16_t>(b)});
    }
  }

  std::vector<std::uint16_t> position(size);
  for (int turn = 0; turn < size; ++turn) {
    const int a = graph.eliminate_least(later_);
    position[a] = turn;
    cells_.push_back(members[a]);
    later_start_.push_back(later_.size());
  }
  for (int c = volumes.start[volume]; c < volumes.start[volume + 1]; ++c) {
    const std::span later(later_.data() + later_start_[c], later_.data() + later_start_[c + 1]);
    for (std::uint16_t& b : later) b = position[b];
    std::ranges::sort(later);
  }
  for (Face& face : std::span(faces_).subspan(faces_start_.back())) {
    std::tie(face.earlier, face.later) = std::minmax(position[face.earlier], position[face.later]);
  }
  faces_start_.push_back(faces_.size());
}

/// A pivot is the sum of what its cell still conducts to (Grassmann, Taksar and Heyman). Nothing is
/// subtracted, so no contrast loses digits, and a sealed volume ends on an exact zero.
void NeumannProblems::eliminate(int begin, int size, Workspace& work) const {
  for (int a = 0; a < size; ++a) {
    const std::uint16_t* later = later_.data() + later_start_[begin + a];
    const int count = static_cast<int>(later_start_[begin + a + 1] - later_start_[begin + a]);
    const double leak = work.leak[a];
    const double excess = work.potential[a];
    double pivot = leak;
    for (int p = 0; p < count; ++p) pivot += work.column[p] = work.couplings[a * size + later[p]];
    const double inverse = work.inverse_pivot[a] = pivot > 0 ? 1 / pivot : 0;
    for (int p = 0; p < count; ++p) {
      const int b = later[p];
      const double share = work.column[p] * inverse;
      work.leak[b] += share * leak;
      work.potential[b] += share * excess;
      double* row = work.couplings.data() + b * size;
      for (int q = p + 1; q < count; ++q) row[later[q]] += share * work.column[q];
    }
  }
}

void NeumannProblems::substitute(int begin, int size, Workspace& work) const {
  for (int a = size - 1; a >= 0; --a) {
    double* row = work.couplings.data() + a * size;
    double sum = work.potential[a];
    for (std::size_t p = later_start_[begin + a]; p < later_start_[begin + a + 1]; ++p) {
      sum += std::exchange(row[later_[p]], 0.0) * work.potential[later_[p]];
    }
    work.potential[a] = sum * work.inverse_pivot[a];
  }
}

void NeumannProblems::solve(const Network& network, const Volumes& volumes,
                            std::span<const double> leaks, std::span<double> excess) const {
  Workspace work(largest_);
  for (int v = 0; v < volumes.count(); ++v) {
    const int begin = volumes.start[v];
    const int size = volumes.start[v + 1] - begin;
    for (std::size_t f = faces_start_[v]; f < faces_start_[v + 1]; ++f) {
      const Face& face = faces_[f];
      work.couplings[face.earlier * size + face.later] = network.conductance[face.link];
    }
    for (int a = 0; a < size; ++a) {
      work.leak[a] = leaks[cells_[begin + a]];
      work.potential[a] = excess[cells_[begin + a]];
    }
    eliminate(begin, size, work);
    substitute(begin, size, work);
    for (int a = 0; a < size; ++a) excess[cells_[begin + a]] = work.potential[a];
  }
}

void settle_along_tree(const Network& network, const Volumes& volumes, int volume,
                       std::span<const double> sources, std::span<double> flows) {
  for (int place = volumes.start[volume + 1] - 1; place > volumes.start[volume]; --place) {
    const int i = volumes.cells[place];
    double excess = sources[i];
    double magnitude = 0;
    for (PetscInt k = network.start[i]; k < network.start[i + 1]; ++k) {
      excess -= flows[k];
      magnitude += std::abs(flows[k]);
    }
    // A cell's own rounding stays, as it may be large beside its neighbours' flows.
    if (std::abs(excess) <= 4 * std::numeric_limits<double>::epsilon() * magnitude) continue;
    const PetscInt down = volumes.from_parent[place];
    for (PetscInt up = network.start[i]; up < network.start[i + 1]; ++up) {
      const int j = network.node[up];
      if (j >= network.cells() || down < network.start[j] || down >= network.start[j + 1]) continue;
      flows[up] += excess;
      flows[down] = -flows[up];
    }
  }
}

}  // namespace cams::flux
