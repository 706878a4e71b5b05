// How density and porosity depend on pressure, which is counted from the reference pressure.
#pragma once

#include <algorithm>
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

  /// u = p + eta p^2 / 2, whose differences are those of p times the mean density.
  [[nodiscard]] double potential(double p) const { return p + 0.5 * eta * p * p; }

  /// The inverse of `potential`, continued as a straight line where the density would fall below
  /// `least_density`: a rough iterate can lie there, or where there is no inverse at all.
  [[nodiscard]] double pressure(double u, double least_density = 0) const {
    const double rho = std::sqrt(std::max(1 + 2 * eta * u, least_density * least_density));
    return rho > least_density ? 2 * u / (1 + rho) : (u + 0.5 * (1 - rho) * (1 - rho) / eta) / rho;
  }
};

}  // namespace cams
