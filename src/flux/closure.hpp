// The two-point system between the control volumes, Q A Q^T with Q the sum over each volume.
// Unlike the multiscale finite-volume system, it is positive definite whenever A is.
#pragma once

#include <petscksp.h>

#include <limits>
#include <span>
#include <string>
#include <vector>

#include "flux/volumes.hpp"

namespace cams::flux {

/// What each volume fails to pass on, and the sizes by which its rounding is judged.
struct Imbalance {
  std::vector<double> excess;
  std::vector<double> own_terms;  ///< Kept by volume, as a penalty makes them huge in a few cells.
  double largest_flow = 0;        ///< Through a face.

  [[nodiscard]] double rounding(Index volume) const {
    return 4 * std::numeric_limits<double>::epsilon() * (own_terms[volume] + largest_flow);
  }
};

/// A change of potential that is constant in each volume.
struct Shift {
  std::vector<double> potential;
  /// Across each link between volumes. It is summed apart from the potential, whose differences
  /// would lose the digits that the balance needs.
  std::vector<double> drop;
};

class Closure {
 public:
  /// Collective, as are all members but the accessors. Keeps no reference to its arguments.
  Closure(const Network& fine, const Volumes& volumes, const std::string& options_prefix);

  void update(const Network& fine, bool symmetric);

  /// The shift that balances every volume. Throws if there is none.
  Shift balance(Imbalance& imbalance);

  /// An approximate inverse, on vectors over the volumes.
  void precondition(Vec excess, Vec potential);

  /// For each fine link, the link between volumes that it is part of, or `inside`.
  [[nodiscard]] std::span<const Index> coarse_links() const { return coarse_link_; }
  [[nodiscard]] Index inside() const { return static_cast<Index>(network_.node.size()); }
  [[nodiscard]] Index link_to_ground(Index volume) const { return network_.start[volume]; }

 private:
  void link_volumes(const Network& fine, const Volumes& volumes);
  void assemble();
  double worst_excess(Imbalance& imbalance) const;
  void reduce(Imbalance& imbalance, double factor, Shift& shift);
  void require_balanced_anchors(const Imbalance& imbalance) const;

  Network network_;
  std::vector<Index> coarse_link_;
  std::vector<Index> outer_links_;   ///< The fine links that are not inside.
  std::vector<PetscInt> first_row_;  ///< A fine row of each volume, for messages.
  std::vector<PetscInt> anchors_;
  std::string options_prefix_;
  Handle<Mat> matrix_;
  Handle<Vec> excess_;
  Handle<Vec> potential_;
  Handle<KSP> solver_;
  double loosest_tolerance_ = 0;
  bool symmetric_ = false;
};

}  // namespace cams::flux
