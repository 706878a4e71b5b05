// Moving the rows of a matrix, and the entries of its vectors, to other ranks.
#pragma once

#include "parallel/mail.hpp"
#include "parallel/rows.hpp"

namespace cams {

/// A copy of a matrix whose rows lie on other ranks. On each rank they keep their global order, and
/// a row's entries keep theirs, with those of Rows::main first. Every function is collective.
class Redistribution {
 public:
  /// `destinations` has a rank for each of this rank's rows. It reads the pattern only, and makes
  /// room for `width` values in each entry.
  Redistribution(const Rows& given, std::span<const int> destinations, int width = 1);
  Redistribution(const Redistribution&) = delete;
  Redistribution& operator=(const Redistribution&) = delete;

  /// The moved matrix, all in Rows::main.
  [[nodiscard]] const Rows& rows() const { return rows_; }
  /// The global number that each of its rows has among the given ones.
  [[nodiscard]] const std::vector<PetscInt>& given_rows() const { return vectors_.rows(); }
  /// How many of this rank's given rows have left it.
  [[nodiscard]] Index departures() const { return count_of(leaving_); }

  /// Sets the values of rows(). `copy_row(i, to)` writes those of the given row i, and returns
  /// their end.
  template <class CopyRow>
  void move_values(CopyRow copy_row) {
    move_entries(copy_row, values_.data(), width_);
  }
  /// The same from a matrix with the pattern and width that it was made for.
  void move_values(const Rows& given);

  /// From `width` values for each given row to the same for each moved row, and back.
  template <class T>
  void to_moved(const T* given, T* moved, int width = 1) const {
    vectors_.fetch(given, moved, width);
  }
  template <class T>
  void to_given(const T* moved, T* given, int width = 1) const {
    vectors_.send_back(moved, given, MPI_REPLACE, width);
  }

  [[nodiscard]] std::size_t bytes() const {
    return bytes_of(staying_, leaving_, start_, columns_, values_, given_rows());
  }

 private:
  /// Entries travel in packets of this many, so that the PetscSF needs no index for each entry.
  static constexpr Index kPacket = 64;

  struct Departure {
    Index row;
    Index entry;  // its first, in the outbox
  };
  /// The entries from one other rank.
  struct Arrival {
    Index received_at;
    Index first;
    Index count;
  };

  void plan_packets(const Rows& given, std::span<const int> destinations);
  void move_columns(const Rows& given);

  /// Receives whole packets, and then closes the gaps that their spare ends leave. Until then the
  /// outbox takes the place of the rows that stay.
  template <class CopyRow, class T>
  void move_entries(CopyRow copy_row, T* entries, std::ptrdiff_t width) const {
    T* const outbox = entries + width * outbox_;
    for (const auto& [i, entry] : leaving_) copy_row(i, outbox + width * entry);
    packets_.fetch(outbox, entries, static_cast<int>(kPacket * width));
    for (const auto& [received_at, first, count] : arrivals_) {
      if (received_at == first) continue;
      const T* const received = entries + width * received_at;
      std::copy(received, received + width * count, entries + width * first);
    }
    T* next = entries + width * first_staying_entry_;
    for (const Index i : staying_) next = copy_row(i, next);
  }

  int width_;
  std::vector<Index> staying_;
  std::vector<Departure> leaving_;
  std::vector<Arrival> arrivals_;
  Index first_staying_entry_ = 0;
  Index outbox_ = 0;  // its first entry
  Halo vectors_;
  Halo packets_;
  Array<PetscInt> start_{0};
  Array<PetscInt> columns_;
  Array<double> values_;
  std::vector<PetscInt> ghosts_;
  Rows rows_;
};

}  // namespace cams
