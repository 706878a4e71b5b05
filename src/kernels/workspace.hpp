// The vectors of one level, whose memory a set-up borrows.
#pragma once

#include <span>

#include "kernels/entries.hpp"
#include "kernels/pattern.hpp"

namespace cams {

/// A fresh page costs about as much as several passes over it. So the largest temporary arrays of a
/// set-up lie where the vectors do.
class Workspace {
 public:
  /// The pattern must outlive it.
  explicit Workspace(const Pattern& pattern);
  Workspace(const Workspace&) = delete;
  Workspace& operator=(const Workspace&) = delete;

  /// While it lasts there are no vectors. Afterwards they have lost their values, and may have
  /// moved.
  class Loan {
   public:
    /// For up to three arrays, which together have so many bytes.
    Loan(Workspace& owner, std::size_t bytes) : owner_(owner) { owner.start_again(bytes); }
    Loan(const Loan&) = delete;
    Loan& operator=(const Loan&) = delete;
    ~Loan() { owner_.lay_out_vectors(); }

    /// With nothing set.
    template <class T>
    std::span<T> take(std::size_t count) {
      return owner_.take<T>(count);
    }

   private:
    Workspace& owner_;
  };

  [[nodiscard]] std::size_t bytes() const { return bytes_of(memory_, left_over); }

  /// Each has an entry for each node. Whatever uses them must leave zeros in their ground.
  std::span<double> b;
  std::span<double> x;
  std::span<double> work;
  /// What the matching has needed beside a loan, for the prolongation to take over.
  Array<FourEntries> left_over;

 private:
  void start_again(std::size_t bytes);
  void lay_out_vectors();
  void* take_bytes(std::size_t bytes);
  template <class T>
  std::span<T> take(std::size_t count) {
    return {::new (take_bytes(count * sizeof(T))) T[count], count};
  }

  const Pattern& pattern_;
  Array<std::byte> memory_;
  std::size_t used_ = 0;
};

/// An array in a loan, or if there is none, in memory of its own.
template <class T>
class LentOrOwn {
 public:
  LentOrOwn() = default;
  LentOrOwn(std::size_t count, Workspace::Loan* loan)
      : own_(loan ? 0 : count), lent_(loan ? loan->take<T>(count).data() : nullptr) {}

  T* data() { return lent_ ? lent_ : own_.data(); }
  [[nodiscard]] std::size_t bytes() const { return bytes_of(own_); }

 private:
  Array<T> own_;
  T* lent_ = nullptr;
};

}  // namespace cams
