// How density and porosity depend on pressure, which is counted from the reference pressure.
#pragma once

#include <cmath>

namespace cams {

struct Fluid {
  double eta = 1;  ///< The fluid's compressibility.
  double rock_compressibility = 0;

  [[nodiscard]] double density(double p) const { return 1 + eta * p; }
  [[nodiscard]] double pore_growth(double p) const { return 1 + rock_compressibility * p; }

  /// The mass gained per unit of pore volume and of pressure, between two pressures.
  [[nodiscard]] double capacity(double p, double q) const {
    return eta + rock_compressibility + eta * rock_compressibility * (p + q);
  }

  /// The mass gained per unit of pore volume, without the cancellation of a plain difference.
  [[nodiscard]] double gain(double p, double old) const { return (p - old) * capacity(p, old); }

  /// u = p + eta p^2 / 2, whose differences are those of p times the mean density.
  [[nodiscard]] double potential(double p) const { return p + 0.5 * eta * p * p; }

  /// The inverse of `potential`, continued as a straight line where the density would fall below
  /// `least_density`: a rough iterate can lie there, or where there is no inverse at all.
  [[nodiscard]] double pressure(double u, double least_density = 0) const {
    const double least = least_density * least_density;
    const double square = 1 + 2 * eta * u;
    const double rho = std::sqrt(square > least ? square : least);
    const double offset = 0.5 * (1 - least_density) * (1 - least_density) / eta;
    return (square > least ? 2 * u : u + offset) / (square > least ? 1 + rho : rho);
  }
};

}  // namespace cams
