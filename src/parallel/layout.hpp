// Which rank owns which rows, and reductions over the ranks.
#pragma once

#include <algorithm>
#include <array>
#include <numeric>
#include <span>
#include <vector>

#include "base/array.hpp"
#include "petsc/handle.hpp"

namespace cams {

/// Consecutive ranges of rows, one for each rank. A range may be empty.
class Layout {
 public:
  Layout() = default;
  Layout(MPI_Comm comm, std::vector<PetscInt> starts)
      : comm_(comm), rank_(rank_of(comm)), starts_(std::move(starts)) {}

  /// Collective.
  static Layout from_local_size(MPI_Comm comm, PetscInt size) {
    std::vector<PetscInt> starts(size_of(comm) + 1, 0);
    check_mpi(MPI_Allgather(&size, 1, MPIU_INT, &starts[1], 1, MPIU_INT, comm));
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    return {comm, std::move(starts)};
  }

  [[nodiscard]] MPI_Comm comm() const { return comm_; }
  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] int ranks() const { return count_of(starts_) - 1; }
  [[nodiscard]] PetscInt start(int rank) const { return starts_[rank]; }
  [[nodiscard]] PetscInt first() const { return starts_[rank_]; }
  [[nodiscard]] Index size() const { return static_cast<Index>(starts_[rank_ + 1] - first()); }
  [[nodiscard]] PetscInt total() const { return starts_.back(); }
  [[nodiscard]] bool owns(PetscInt row) const { return row >= first() && row < starts_[rank_ + 1]; }
  [[nodiscard]] int owner(PetscInt row) const {
    return static_cast<int>(std::ranges::upper_bound(starts_, row) - starts_.begin()) - 1;
  }
  [[nodiscard]] int ranks_with_rows() const {
    int count = 0;
    for (int rank = 0; rank < ranks(); ++rank) count += starts_[rank + 1] > starts_[rank] ? 1 : 0;
    return count;
  }
  bool operator==(const Layout&) const = default;

  /// These are collective.
  [[nodiscard]] double sum(double mine) const { return reduce(mine, MPI_SUM); }
  [[nodiscard]] double max(double mine) const { return reduce(mine, MPI_MAX); }
  [[nodiscard]] double min(double mine) const { return reduce(mine, MPI_MIN); }
  /// The least of all `least`, and the largest of all `most`.
  [[nodiscard]] std::array<double, 2> range(double least, double most) const {
    std::array both{-least, most};
    reduce_each(both, MPI_MAX);
    return {-both[0], both[1]};
  }
  [[nodiscard]] bool any(bool mine) const { return max(mine ? 1 : 0) > 0; }
  void sum_each(std::span<double> values) const { reduce_each(values, MPI_SUM); }

 private:
  [[nodiscard]] double reduce(double value, MPI_Op operation) const {
    reduce_each({&value, 1}, operation);
    return value;
  }
  void reduce_each(std::span<double> values, MPI_Op operation) const {
    if (ranks() == 1) return;
    check_mpi(
        MPI_Allreduce(MPI_IN_PLACE, values.data(), count_of(values), MPI_DOUBLE, operation, comm_));
  }

  MPI_Comm comm_ = MPI_COMM_NULL;
  int rank_ = 0;
  std::vector<PetscInt> starts_{0, 0};
};

}  // namespace cams
