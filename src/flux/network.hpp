// A matrix read as conductances: sign_i (A x)_i = sum over the links k of row i of t_k (x_i - x_k).
#pragma once

#include <petscmat.h>
#include <petscsf.h>

#include <span>
#include <vector>

#include "petsc/handle.hpp"

namespace cams::flux {

/// The local rows. Nodes are numbered as the local cells, then the ghosts, then the ground, whose
/// potential is zero. A diagonal entry is the link to the ground, and conducts the row's sum.
struct Network {
  MPI_Comm comm = MPI_COMM_NULL;
  PetscInt first = 0;  ///< Global index of the first cell.
  std::vector<PetscInt> start{0};
  std::vector<int> node;
  std::vector<double> conductance;
  std::vector<PetscInt> ghosts;  ///< Global indices.
  Handle<PetscSF> halo;

  [[nodiscard]] int cells() const { return static_cast<int>(start.size()) - 1; }
  [[nodiscard]] int ground() const { return cells() + static_cast<int>(ghosts.size()); }
  [[nodiscard]] PetscInt global(int index) const {
    return index < cells() ? first + index : ghosts[index - cells()];
  }

  /// The sum of a cell's conductances, which is its diagonal entry.
  [[nodiscard]] double total_conductance(int cell) const;

  /// Collective. A star forest whose roots are the cells, with a leaf for each global index.
  [[nodiscard]] Handle<PetscSF> reach(std::span<const PetscInt> indices) const;

  /// Collective. Fill in the ghosts' part of an array over the nodes.
  void share(std::span<double> values) const;
  void share(std::span<PetscInt> values) const;
};

/// The network of an AIJ matrix, with one link for each stored entry.
struct CellNetwork : Network {
  std::vector<signed char> sign;  ///< Of the diagonal. Conductances have it taken out.
  std::vector<int> fixed;         ///< The cells whose rows couple them to no other.

  /// Collective. Reads the pattern only.
  explicit CellNetwork(Mat matrix);

  /// Collective.
  [[nodiscard]] bool has_pattern_of(Mat matrix) const;

  /// Collective. Returns whether, on any rank, a coupling has become or has ceased to be zero.
  bool read_values(Mat matrix);

  /// Collective. Stores one value a link, with its row's sign, in a matrix of the same pattern.
  void write_values(std::span<const double> values, Mat matrix) const;

 private:
  std::vector<PetscInt> link_to_ground_;  ///< By cell; -1 if the diagonal is not stored.
};

}  // namespace cams::flux
