// Records for ranks that do not know to expect them.
#pragma once

#include <map>
#include <vector>

#include "solver/parallel/halo.hpp"

namespace cams {

/// Of an entry, in global numbers.
struct Position {
  PetscInt row;
  PetscInt column;
};

/// How many records a rank sends to each other one, and gets from it. Both lie rank after rank.
class Route {
 public:
  Route() = default;
  /// Collective.
  Route(MPI_Comm comm, std::map<int, int> sent) : comm_(comm), sent_(std::move(sent)) {
    std::vector<PetscMPIInt> targets;
    std::vector<PetscMPIInt> lengths;
    for (const auto& [rank, length] : sent_) {
      targets.push_back(rank);
      lengths.push_back(length);
    }
    PetscMPIInt count = 0;
    PetscMPIInt* senders = nullptr;
    PetscMPIInt* their_lengths = nullptr;
    check(PetscCommBuildTwoSided(comm, 1, MPI_INT, count_of(targets), targets.data(),
                                 lengths.data(), &count, &senders, &their_lengths));
    for (int k = 0; k < count; ++k) arriving_ += received_[senders[k]] = their_lengths[k];
    check(PetscFree(senders));
    check(PetscFree(their_lengths));
  }

  /// Collective. The records for a rank run from its entry of `starts` to the next.
  Route(MPI_Comm comm, const Array<Index>& starts) : Route(comm, lengths_between(starts)) {}

  [[nodiscard]] Index arriving() const { return arriving_; }

  /// Collective.
  template <class T>
  void send(const T* outgoing, T* incoming) const {
    if (comm_ == MPI_COMM_NULL) return;
    PetscMPIInt tag = 0;
    check(PetscCommGetNewTag(comm_, &tag));
    const RecordType type(sizeof(T));
    std::vector<MPI_Request> requests(received_.size() + sent_.size());
    MPI_Request* request = requests.data();
    for (const auto& [rank, length] : received_) {
      check_mpi(MPI_Irecv(incoming, length, type, rank, tag, comm_, request++));
      incoming += length;
    }
    for (const auto& [rank, length] : sent_) {
      check_mpi(MPI_Isend(outgoing, length, type, rank, tag, comm_, request++));
      outgoing += length;
    }
    check_mpi(MPI_Waitall(count_of(requests), requests.data(), MPI_STATUSES_IGNORE));
  }

  template <class T>
  [[nodiscard]] Array<T> send(const Array<T>& outgoing) const {
    Array<T> incoming(arriving_);
    send(outgoing.data(), incoming.data());
    return incoming;
  }

 private:
  static std::map<int, int> lengths_between(const Array<Index>& starts) {
    std::map<int, int> lengths;
    for (int rank = 0; rank + 1 < count_of(starts); ++rank) {
      if (starts[rank + 1] > starts[rank]) lengths[rank] = starts[rank + 1] - starts[rank];
    }
    return lengths;
  }

  MPI_Comm comm_ = MPI_COMM_NULL;
  std::map<int, int> sent_;
  std::map<int, int> received_;
  Index arriving_ = 0;
};

/// Records by the rank they go to.
template <class T>
using Mail = std::map<int, std::vector<T>>;

/// Collective. Sends `outgoing`, and returns what arrives, in the order of the senders.
template <class T>
std::vector<T> deliver(MPI_Comm comm, const Mail<T>& outgoing) {
  std::map<int, int> lengths;
  std::vector<T> all;
  for (const auto& [rank, records] : outgoing) {
    lengths[rank] = count_of(records);
    all.insert(all.end(), records.begin(), records.end());
  }
  if (size_of(comm) == 1) return all;
  const Route route(comm, std::move(lengths));
  std::vector<T> incoming(route.arriving());
  route.send(all.data(), incoming.data());
  return incoming;
}

}  // namespace cams
