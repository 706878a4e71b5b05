// What an update may leave undone.
#pragma once

namespace cams {

/// How much the solver that applies the preconditioner makes up for.
enum class Caller {
  /// A stationary iteration, or one of which nothing is known. Its slowest error sets its speed.
  kStationary,
  /// A Krylov method removes a few slow errors at about one iteration each.
  kKrylov,
  /// One that stops after a few digits hardly meets them.
  kShortKrylov
};

/// A leak below this share of a row's couplings is storage. It hardly bends a basis function.
constexpr double kStorage = 0.02;

struct Lag {
  double threshold;  // the relative change of a coefficient that makes the basis around it stale
  Caller caller = Caller::kStationary;
  /// On a coarse level: whether the level above has solved its basis again.
  bool follows_new_basis = false;
  bool solves_have_slowed = false;
  int cycles = 0;  // that a solve is expected to take

  /// Multiplies the threshold and the tolerance of the coarse system. Before a short solve a factor
  /// of two is let pass, which costs it far less than one iteration.
  [[nodiscard]] double slack() const { return caller == Caller::kShortKrylov ? 4 : 1; }
  /// The share of a row's couplings up to which its leak is lumped. Lumping overstates a leak of
  /// that size by about a factor of two.
  [[nodiscard]] double lumped() const { return caller == Caller::kStationary ? kStorage : 1; }
};

}  // namespace cams
