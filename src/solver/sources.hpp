// What the application provides, and the same as cams has read it.
#pragma once

#include "solver/partition/choice.hpp"

namespace cams {

/// The matrix of the local problems, less `accumulation` on its diagonal. Either may be null.
struct LocalEquations {
  Mat matrix = nullptr;
  Vec accumulation = nullptr;
};

/// Only `matrix` is needed.
struct Inputs {
  Mat matrix = nullptr;
  LocalEquations basis;
  LocalEquations correction;
  Geometry geometry;
};

/// The system, and the equations of the local problems where they differ from it, with one halo.
struct Sources {
  System system;
  std::optional<System> basis;
  std::optional<System> correction;

  [[nodiscard]] const System& of_basis() const { return basis ? *basis : system; }
  [[nodiscard]] const System& of_correction() const { return correction ? *correction : system; }
};

/// Collective.
Sources read_sources(const Inputs& inputs, const Settings& settings);

}  // namespace cams
