// Where the rows of a level stand: on which rank, and in which order.
#pragma once

#include <memory>
#include <optional>

#include "kernels/ordering.hpp"
#include "parallel/redistribution.hpp"

namespace cams {

/// "Given" rows are those of the application, or of the coarse system that the level above forms.
/// This depends on their pattern alone. All that moves values is collective.
class Placement {
 public:
  /// `ranks` has the rank that each given row is to go to, on all ranks or on none.
  Placement(const Rows& given, const std::optional<Array<int>>& ranks, Ordering::GivenOrder order)
      : given_(given.layout),
        moves_(ranks ? std::make_unique<Redistribution>(given, *ranks) : nullptr),
        ordering_(moves_ ? moves_->rows() : given, order),
        moved_vector_(moves_ ? moves_->rows().size() : 0) {}

  [[nodiscard]] const Layout& given() const { return given_; }
  [[nodiscard]] const Ordering& ordering() const { return ordering_; }
  [[nodiscard]] const Pattern& pattern() const { return ordering_.pattern(); }
  [[nodiscard]] Index departures() const { return moves_ ? moves_->departures() : 0; }
  /// The global number by which a row was given.
  [[nodiscard]] PetscInt given_row(Index i) const {
    const Index source = ordering_.sources()[i];
    return moves_ ? moves_->given_rows()[source] : given_.first() + source;
  }

  /// The given rows on the ranks that work on them. They are valid until the next call.
  const Rows& fetch_rows(const Rows& given) const {
    if (moves_) moves_->move_values(given);
    return moves_ ? moves_->rows() : given;
  }

  /// From a value for each given row to one for each row, and back.
  template <class T>
  void take(const T* given, T* rows) const {
    std::vector<T> moved(moved_vector_.size());
    if (moves_) moves_->to_moved(given, moved.data());
    ordering_.take(moves_ ? moved.data() : given, rows);
  }
  template <class T>
  void give(const T* rows, T* given) const {
    std::vector<T> moved(moved_vector_.size());
    ordering_.give(rows, moves_ ? moved.data() : given);
    if (moves_) moves_->to_given(moved.data(), given);
  }

  /// The same without allocating, times a factor for each row unless `scale` is empty.
  void take_scaled(const double* given, const Array<double>& scale, double* rows) {
    if (moves_) moves_->to_moved(given, moved_vector_.data());
    ordering_.take_scaled(moves_ ? moved_vector_.data() : given,
                          scale.empty() ? nullptr : scale.data(), rows);
  }
  void give_scaled(double* rows, const Array<double>& scale, double* given) {
    ordering_.give_scaled(rows, scale.empty() ? nullptr : scale.data(),
                          moves_ ? moved_vector_.data() : given);
    if (moves_) moves_->to_given(moved_vector_.data(), given);
  }

  [[nodiscard]] std::size_t bytes() const {
    return ordering_.bytes() + bytes_of(moved_vector_) + (moves_ ? moves_->bytes() : 0);
  }

 private:
  Layout given_;
  std::unique_ptr<Redistribution> moves_;
  Ordering ordering_;
  Array<double> moved_vector_;
};

}  // namespace cams
