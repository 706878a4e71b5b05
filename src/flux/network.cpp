#include "flux/network.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numeric>

namespace cams::flux {
namespace {

/// The sequential parts of an AIJ matrix: its own columns and, in parallel, its ghost columns.
struct AijParts {
  std::vector<Mat> parts;
  std::vector<const PetscInt*> starts;
  std::vector<const PetscInt*> columns;
  std::span<const PetscInt> ghosts;
  PetscInt rows = 0;

  explicit AijParts(Mat matrix) : parts{matrix} {
    PetscBool parallel = PETSC_FALSE;
    check(PetscObjectBaseTypeCompare(reinterpret_cast<PetscObject>(matrix), MATMPIAIJ, &parallel));
    if (parallel) {
      const PetscInt* indices = nullptr;
      PetscInt count = 0;
      parts.resize(2);
      check(MatMPIAIJGetSeqAIJ(matrix, &parts[0], &parts[1], &indices));
      check(MatGetSize(parts[1], nullptr, &count));
      ghosts = {indices, static_cast<std::size_t>(count)};
    }
    for (Mat part : parts) {
      PetscBool done = PETSC_FALSE;
      check(MatGetRowIJ(part, 0, PETSC_FALSE, PETSC_FALSE, &rows, &starts.emplace_back(),
                        &columns.emplace_back(), &done));
    }
  }
  AijParts(const AijParts&) = delete;
  AijParts& operator=(const AijParts&) = delete;
  ~AijParts() {
    for (std::size_t p = 0; p < starts.size(); ++p) {
      PetscBool done = PETSC_FALSE;
      static_cast<void>(MatRestoreRowIJ(parts[p], 0, PETSC_FALSE, PETSC_FALSE, &rows, &starts[p],
                                        &columns[p], &done));
    }
  }

  /// The links of a row are its entries in each part in turn. Calls visit(part, entry, link, count)
  /// for each of these runs.
  template <class Visit>
  void for_each_run(int row, PetscInt link, Visit&& visit) const {
    for (std::size_t p = 0; p < parts.size(); ++p) {
      const PetscInt entry = starts[p][row];
      const PetscInt count = starts[p][row + 1] - entry;
      visit(p, entry, link, count);
      link += count;
    }
  }
};

/// On the bits, which takes no branch.
bool is_zero(double value) {
  return std::bit_cast<std::uint64_t>(value) << 1 == 0;
}

template <class Value>
void broadcast_to_ghosts(const Network& network, MPI_Datatype type, Value* values) {
  Value* ghosts = values + network.cells();
  check(PetscSFBcastBegin(network.halo, type, values, ghosts, MPI_REPLACE));
  check(PetscSFBcastEnd(network.halo, type, values, ghosts, MPI_REPLACE));
}

}  // namespace

double Network::total_conductance(int cell) const {
  return std::accumulate(conductance.begin() + start[cell], conductance.begin() + start[cell + 1],
                         0.0);
}

Handle<PetscSF> Network::reach(std::span<const PetscInt> indices) const {
  PetscLayout layout = nullptr;
  check(PetscLayoutCreateFromSizes(comm, cells(), PETSC_DECIDE, 1, &layout));
  Handle<PetscSF> forest;
  check(PetscSFCreate(comm, forest.out()));
  check(PetscSFSetGraphLayout(forest, layout, static_cast<PetscInt>(indices.size()), nullptr,
                              PETSC_COPY_VALUES, indices.data()));
  check(PetscLayoutDestroy(&layout));
  return forest;
}

void Network::share(std::span<double> values) const {
  broadcast_to_ghosts(*this, MPI_DOUBLE, values.data());
}

void Network::share(std::span<PetscInt> values) const {
  broadcast_to_ghosts(*this, MPIU_INT, values.data());
}

CellNetwork::CellNetwork(Mat matrix) {
  const AijParts aij(matrix);
  const int rows = static_cast<int>(aij.rows);
  comm = comm_of(matrix);
  check(MatGetOwnershipRange(matrix, &first, nullptr));
  ghosts.assign(aij.ghosts.begin(), aij.ghosts.end());
  start.resize(rows + 1);
  PetscInt links = 0;
  for (const PetscInt* starts : aij.starts) links += starts[rows];
  node.resize(links);
  link_to_ground_.assign(rows, -1);
  for (int i = 0; i < rows; ++i) {
    aij.for_each_run(
        i, start[i], [&](std::size_t part, PetscInt entry, PetscInt link, PetscInt count) {
          for (PetscInt n = 0; n < count; ++n) {
            const int j = static_cast<int>(aij.columns[part][entry + n]) + (part == 0 ? 0 : rows);
            node[link + n] = j == i ? ground() : j;
            if (j == i) link_to_ground_[i] = link + n;
          }
          start[i + 1] = link + count;
        });
  }
  conductance.resize(links);
  sign.resize(rows);
  halo = reach(ghosts);
}

bool CellNetwork::has_pattern_of(Mat matrix) const {
  const AijParts aij(matrix);
  int same = aij.rows == cells() && std::ranges::equal(aij.ghosts, ghosts);
  for (int i = 0, rows = cells(); same && i < rows; ++i) {
    PetscInt entries = 0;
    for (const PetscInt* starts : aij.starts) entries += starts[i + 1];
    same = entries == start[i + 1];
    if (!same) break;
    aij.for_each_run(
        i, start[i], [&](std::size_t part, PetscInt entry, PetscInt link, PetscInt count) {
          for (PetscInt n = 0; n < count; ++n) {
            const int j = static_cast<int>(aij.columns[part][entry + n]) + (part == 0 ? 0 : rows);
            same &= node[link + n] == (j == i ? ground() : j);
          }
        });
  }
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, &same, 1, MPI_INT, MPI_LAND, comm));
  return same != 0;
}

bool CellNetwork::read_values(Mat matrix) {
  const AijParts aij(matrix);
  std::array<const PetscScalar*, 2> values{};
  for (std::size_t p = 0; p < aij.parts.size(); ++p) {
    check(MatSeqAIJGetArrayRead(aij.parts[p], &values[p]));
  }
  double* const links = conductance.data();
  int rewired = 0;
  fixed.clear();
  for (int i = 0, rows = cells(); i < rows; ++i) {
    const PetscInt own = link_to_ground_[i];
    const double diagonal = own < 0 ? 0 : values[0][aij.starts[0][i] + own - start[i]];
    const double row_sign = sign[i] = diagonal < 0 ? -1 : 1;
    double sum = 0;
    int couplings = diagonal == 0 ? 0 : -1;
    if (own >= 0) links[own] = diagonal;  // so that it does not count as rewired
    aij.for_each_run(i, start[i],
                     [&](std::size_t part, PetscInt entry, PetscInt link, PetscInt count) {
                       for (PetscInt n = 0; n < count; ++n) {
                         const double value = row_sign * values[part][entry + n];
                         sum += value;
                         couplings += is_zero(value) ? 0 : 1;
                         rewired |= is_zero(value) != is_zero(links[link + n]);
                         links[link + n] = -value;
                       }
                     });
    // A sum that is only the rounding of the diagonal would open a leak in a sealed region.
    const double rounding = 2 * std::numeric_limits<double>::epsilon() * (couplings + 1);
    if (own >= 0) links[own] = std::abs(sum) <= rounding * std::abs(diagonal) ? 0 : sum;
    if (couplings == 0) fixed.push_back(i);
  }
  for (std::size_t p = 0; p < aij.parts.size(); ++p) {
    check(MatSeqAIJRestoreArrayRead(aij.parts[p], &values[p]));
  }
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, &rewired, 1, MPI_INT, MPI_LOR, comm));
  return rewired != 0;
}

void CellNetwork::write_values(std::span<const double> values, Mat matrix) const {
  if (!has_pattern_of(matrix)) {
    throw Error(PETSC_ERR_ARG_INCOMP,
                "The matrix to reuse for the fluxes does not have the operator's pattern. Use "
                "MAT_INITIAL_MATRIX");
  }
  const AijParts aij(matrix);
  std::array<PetscScalar*, 2> entries{};
  for (std::size_t p = 0; p < aij.parts.size(); ++p) {
    check(MatSeqAIJGetArrayWrite(aij.parts[p], &entries[p]));
  }
  for (int i = 0; i < cells(); ++i) {
    const double row_sign = sign[i];
    aij.for_each_run(i, start[i],
                     [&](std::size_t part, PetscInt entry, PetscInt link, PetscInt count) {
                       for (PetscInt n = 0; n < count; ++n) {
                         entries[part][entry + n] = row_sign * values[link + n];
                       }
                     });
  }
  for (std::size_t p = 0; p < aij.parts.size(); ++p) {
    check(MatSeqAIJRestoreArrayWrite(aij.parts[p], &entries[p]));
  }
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
}

}  // namespace cams::flux
