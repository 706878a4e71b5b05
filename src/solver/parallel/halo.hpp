// Copies of other ranks' values.
#pragma once

#include <petscsf.h>

#include <type_traits>
#include <vector>

#include "solver/parallel/layout.hpp"

namespace cams {

/// The MPI type of a plain struct of `bytes` bytes, for its own lifetime.
class RecordType {
 public:
  explicit RecordType(std::size_t bytes);
  RecordType(const RecordType&) = delete;
  RecordType& operator=(const RecordType&) = delete;
  ~RecordType();
  operator MPI_Datatype() const { return type_; }

 private:
  MPI_Datatype type_ = MPI_DATATYPE_NULL;
};

/// Links ghost values to their owners. Construction and every transfer are collective.
class Halo {
 public:
  Halo() = default;
  /// `rows` are the global rows of the ghosts. position_of() needs them in ascending order.
  Halo(const Layout& layout, std::vector<PetscInt> rows);
  /// Ghost k is a copy of item `sources[k].index`, out of `owned` on rank `sources[k].rank`.
  Halo(MPI_Comm comm, Index owned, std::vector<PetscSFNode> sources);

  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] const std::vector<PetscInt>& rows() const { return rows_; }
  [[nodiscard]] Index position_of(PetscInt row) const {
    return static_cast<Index>(std::ranges::lower_bound(rows_, row) - rows_.begin());
  }

  /// Sets the ghosts from their owners, and runs `meanwhile` while the messages travel.
  template <class T, class Work = void (*)()>
  void fetch(
      const T* owned, T* ghosts, Work meanwhile = [] {}) const {
    if (!forest_) return meanwhile();
    with_type<T>([&](MPI_Datatype type) {
      check(PetscSFBcastBegin(forest_, type, owned, ghosts, MPI_REPLACE));
      meanwhile();
      check(PetscSFBcastEnd(forest_, type, owned, ghosts, MPI_REPLACE));
    });
  }

  /// The same, for an array that ends with its ghosts.
  template <class T, class Allocator>
  void fetch(std::vector<T, Allocator>& values) const {
    fetch(values.data(), values.data() + (values.size() - size_));
  }

  /// Combines the ghosts into their owners. Only doubles take an operation but MPI_REPLACE.
  template <class T>
  void send_back(const T* ghosts, T* owned, MPI_Op operation) const {
    if (!forest_) return;
    with_type<T>([&](MPI_Datatype type) {
      check(PetscSFReduceBegin(forest_, type, ghosts, owned, operation));
      check(PetscSFReduceEnd(forest_, type, ghosts, owned, operation));
    });
  }

 private:
  template <class T, class Transfer>
  static void with_type(Transfer transfer) {
    static_assert(std::is_trivially_copyable_v<T>);
    if constexpr (std::is_same_v<T, double>) {
      transfer(MPI_DOUBLE);
    } else if constexpr (sizeof(T) == sizeof(int)) {
      transfer(MPI_INT);
    } else {
      transfer(RecordType(sizeof(T)));
    }
  }

  Index size_ = 0;
  std::vector<PetscInt> rows_;
  Handle<PetscSF> forest_;  // null on a single rank
};

/// Sorts `rows` and removes repeats.
std::vector<PetscInt> distinct(std::vector<PetscInt> rows);

}  // namespace cams
