#include "solver/flux/neumann.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace cams::flux {
namespace {

/// One volume's problem at a time, in buffers that stay in cache.
class NeumannSolver {
 public:
  NeumannSolver(const Network& network, const Volumes& volumes, const Closure& closure,
                std::span<const double> sources, std::span<double> flows)
      : network_(network), volumes_(volumes), closure_(closure), sources_(sources), flows_(flows) {}

  void balance(int volume) {
    cells_ = volumes_.members(volume);
    size_ = static_cast<int>(cells_.size());
    begin_ = volumes_.start[volume];
    to_ground_ = closure_.link_to_ground(volume);
    if (size_ == 1) return;
    gather();
    eliminate();
    substitute();
    add_flows();
  }

 private:
  /// The position of a link's far end in this volume, or a value of size_ or more.
  [[nodiscard]] unsigned far_end(PetscInt link) const {
    return static_cast<unsigned>(volumes_.place[network_.node[link]] - begin_);
  }

  /// Storage and fixed pressures take their part of the correction.
  [[nodiscard]] bool leaks(PetscInt link) const {
    return closure_.coarse_links()[link] == to_ground_ && network_.conductance[link] > 0;
  }

  double* row(int a) { return couplings_.data() + static_cast<std::size_t>(a) * size_; }

  void gather() {
    // Elimination leaves the couplings zero, so they need no clearing.
    couplings_.resize(std::max(couplings_.size(), static_cast<std::size_t>(size_) * size_));
    for (auto* column : {&leak_, &potential_, &inverse_pivot_}) column->resize(size_);
    band_end_.resize(size_);
    int band_end = 0;
    for (int a = 0; a < size_; ++a) {
      const int i = cells_[a];
      double excess = sources_[i];
      double leak = 0;
      band_end = std::max(band_end, a + 1);
      for (PetscInt k = network_.start[i]; k < network_.start[i + 1]; ++k) {
        excess -= flows_[k];
        if (leaks(k)) leak += network_.conductance[k];
        const unsigned b = far_end(k);
        if (b >= static_cast<unsigned>(size_) || static_cast<int>(b) < a) continue;
        row(a)[b] = network_.conductance[k];
        band_end = std::max(band_end, static_cast<int>(b) + 1);
      }
      potential_[a] = excess;
      leak_[a] = leak;
      band_end_[a] = band_end;
    }
  }

  /// A pivot is the sum of what its cell still conducts to (Grassmann, Taksar and Heyman). Nothing
  /// is subtracted, so no contrast loses digits, and a sealed volume ends on an exact zero.
  void eliminate() {
    for (int a = 0; a < size_; ++a) {
      const double* from = row(a);
      const int end = band_end_[a];
      double pivot = leak_[a];
      for (int b = a + 1; b < end; ++b) pivot += from[b];
      const double inverse = inverse_pivot_[a] = pivot > 0 ? 1 / pivot : 0;
      for (int b = a + 1; b < end; ++b) {
        const double share = from[b] * inverse;
        leak_[b] += share * leak_[a];
        potential_[b] += share * potential_[a];
        double* to = row(b);
        for (int c = b + 1; c < end; ++c) to[c] += share * from[c];
      }
    }
  }

  void substitute() {
    for (int a = size_ - 1; a >= 0; --a) {
      double* from = row(a);
      double sum = potential_[a];
      for (int b = band_end_[a] - 1; b > a; --b) sum += std::exchange(from[b], 0.0) * potential_[b];
      potential_[a] = sum * inverse_pivot_[a];
    }
  }

  /// Differences of the potential do lose digits at high contrast. Each cell hands what it is then
  /// left with to its parent, from the leaves of the volume's tree to its root.
  void add_flows() {
    for (int a = size_ - 1; a >= 0; --a) {
      const int i = cells_[a];
      for (PetscInt k = network_.start[i]; k < network_.start[i + 1]; ++k) {
        const unsigned b = far_end(k);
        if (b < static_cast<unsigned>(size_)) {
          flows_[k] += network_.conductance[k] * (potential_[a] - potential_[b]);
        } else if (leaks(k)) {
          flows_[k] += network_.conductance[k] * potential_[a];
        }
      }
    }
    for (int a = size_ - 1; a > 0; --a) hand_to_parent(a);
  }

  void hand_to_parent(int a) {
    const int i = cells_[a];
    double excess = sources_[i];
    double magnitude = 0;
    for (PetscInt k = network_.start[i]; k < network_.start[i + 1]; ++k) {
      excess -= flows_[k];
      magnitude += std::abs(flows_[k]);
    }
    // A cell's own rounding stays, as it may be large beside its neighbours' flows.
    if (std::abs(excess) <= 4 * std::numeric_limits<double>::epsilon() * magnitude) return;
    const PetscInt down = volumes_.from_parent[begin_ + a];
    for (PetscInt up = network_.start[i]; up < network_.start[i + 1]; ++up) {
      const int j = network_.node[up];
      if (j >= network_.cells() || down < network_.start[j] || down >= network_.start[j + 1]) {
        continue;
      }
      flows_[up] += excess;
      flows_[down] = -flows_[up];
    }
  }

  const Network& network_;
  const Volumes& volumes_;
  const Closure& closure_;
  std::span<const double> sources_;
  std::span<double> flows_;

  std::span<const int> cells_;
  int size_ = 0;
  int begin_ = 0;
  int to_ground_ = 0;
  std::vector<double> couplings_;  ///< The strict upper triangle, used up to band_end_.
  std::vector<int> band_end_;
  std::vector<double> leak_;
  std::vector<double> potential_;  ///< The excess, until it is solved for.
  std::vector<double> inverse_pivot_;
};

}  // namespace

void balance_cells(const Network& network, const Volumes& volumes, const Closure& closure,
                   std::span<const double> sources, std::span<double> flows) {
  NeumannSolver solver(network, volumes, closure, sources, flows);
  for (int v = 0; v < volumes.count(); ++v) solver.balance(v);
}

}  // namespace cams::flux
