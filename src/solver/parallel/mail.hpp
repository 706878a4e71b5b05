// Records for ranks that do not know to expect them.
#pragma once

#include <map>
#include <vector>

#include "solver/parallel/halo.hpp"

namespace cams {

/// Records by the rank they go to, or came from.
template <class T>
using Mail = std::map<int, std::vector<T>>;

/// Collective. Sends `outgoing`, and returns what arrives, in the order of the senders.
template <class T>
std::vector<T> deliver(MPI_Comm comm, const Mail<T>& outgoing) {
  if (size_of(comm) == 1) return outgoing.empty() ? std::vector<T>{} : outgoing.begin()->second;
  std::vector<PetscMPIInt> targets;
  std::vector<PetscMPIInt> lengths;
  for (const auto& [rank, records] : outgoing) {
    targets.push_back(rank);
    lengths.push_back(count_of(records));
  }
  PetscMPIInt sender_count = 0;
  PetscMPIInt* senders = nullptr;
  PetscMPIInt* sent_lengths = nullptr;
  check(PetscCommBuildTwoSided(comm, 1, MPI_INT, count_of(targets), targets.data(), lengths.data(),
                               &sender_count, &senders, &sent_lengths));
  std::map<int, int> expected;
  std::size_t total = 0;
  for (int k = 0; k < sender_count; ++k) total += expected[senders[k]] = sent_lengths[k];
  check(PetscFree(senders));
  check(PetscFree(sent_lengths));

  PetscMPIInt tag = 0;
  check(PetscCommGetNewTag(comm, &tag));
  const RecordType type(sizeof(T));
  std::vector<T> incoming(total);
  std::vector<MPI_Request> requests(expected.size() + outgoing.size());
  MPI_Request* request = requests.data();
  T* place = incoming.data();
  for (const auto& [rank, length] : expected) {
    check_mpi(MPI_Irecv(place, length, type, rank, tag, comm, request++));
    place += length;
  }
  for (const auto& [rank, records] : outgoing) {
    check_mpi(MPI_Isend(records.data(), count_of(records), type, rank, tag, comm, request++));
  }
  check_mpi(MPI_Waitall(count_of(requests), requests.data(), MPI_STATUSES_IGNORE));
  return incoming;
}

}  // namespace cams
