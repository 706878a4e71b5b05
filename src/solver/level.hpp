// One level of the method.
#pragma once

#include "solver/coarsening.hpp"
#include "solver/scaling/scaled_matrix.hpp"
#include "solver/smoother/smoother.hpp"

namespace cams {

struct Level {
  /// Collective. It reads the pattern only.
  Level(const Rows& rows, const std::optional<Array<int>>& ranks, bool is_fine, Precision precision)
      : placement(rows, ranks,
                  is_fine ? Ordering::GivenOrder::kMatters : Ordering::GivenOrder::kIsArbitrary),
        vectors(placement.pattern()),
        system(placement, vectors, precision) {}
  Level(const Level&) = delete;
  Level& operator=(const Level&) = delete;

  [[nodiscard]] const Pattern& pattern() const { return placement.pattern(); }
  [[nodiscard]] const Matrix& matrix() const { return system.matrix(); }

  [[nodiscard]] std::size_t bytes() const {
    return placement.bytes() + vectors.bytes() + system.bytes() +
           (smoother ? smoother->bytes() : 0) + (coarsening ? coarsening->bytes() : 0);
  }

  Placement placement;
  Workspace vectors;
  ScaledMatrix system;
  std::unique_ptr<Smoother> smoother;  // or the solver of the coarsest; null if there are no rows
  std::optional<Coarsening> coarsening;
  int group = 1;  // the first of so many ranks holds all their rows
  bool is_coarsest = false;
};

using Levels = std::span<const std::unique_ptr<Level>>;

}  // namespace cams
