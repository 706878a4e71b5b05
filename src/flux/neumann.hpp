// Local Neumann problems: the flows between volumes stay, and those inside are made to balance.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "flux/volumes.hpp"

namespace cams::flux {

/// Keeps each volume's order of elimination and its fill. The factors themselves serve once.
class NeumannProblems {
 public:
  NeumannProblems(const Network& network, const Volumes& volumes);

  /// Turns each cell's excess into the potential that carries it off, through the faces inside its
  /// volume and through `leaks`, the cells' conductances to the ground. None may be negative.
  void solve(const Network& network, const Volumes& volumes, std::span<const double> leaks,
             std::span<double> excess) const;

 private:
  /// A face inside a volume, between two positions in its order of elimination.
  struct Face {
    PetscInt link;
    std::uint16_t earlier;
    std::uint16_t later;
  };
  struct Workspace;

  void analyse(const Network& network, const Volumes& volumes, int volume);
  void eliminate(int begin, int size, Workspace& work) const;
  void substitute(int begin, int size, Workspace& work) const;

  std::vector<int> cells_;  ///< Volume by volume, in the order of elimination.
  std::vector<Face> faces_;
  std::vector<std::size_t> faces_start_{0};  ///< By volume.
  std::vector<std::uint16_t> later_;         ///< What a cell is coupled to when its turn comes.
  std::vector<std::size_t> later_start_{0};  ///< Beside cells_.
  int largest_ = 0;
};

/// Differences of potential lose digits at high contrast. From the leaves of the volume's tree to
/// its root, each cell hands its parent what `flows` (one a link) still leave of its source.
void settle_along_tree(const Network& network, const Volumes& volumes, int volume,
                       std::span<const double> sources, std::span<double> flows);

}  // namespace cams::flux
