// Which unknown of a cell is the pressure.
#pragma once

#include "cpr/jacobian.hpp"

namespace cams::cpr {

/// Collective. For each unknown, how much it acts as a pressure does, on a sample of the cells.
///
/// A pressure couples two neighbours both ways, where a transported quantity acts downstream only.
/// With B = D⁻¹A, the strength of that for unknown k is √(B_ij[k,k] B_ji[k,k]), whatever the units
/// and the order of the equations. A temperature or a capillary saturation diffuses too, but in one
/// equation, while a pressure drives them all. So the strength counts once for each equation in
/// which the unknown acts both ways with the same sign.
std::vector<double> pressure_scores(const Jacobian& jacobian, const Structure& structure);

/// The unknown with the best score. A `previous` choice stays unless it is clearly beaten.
int choose_pressure(const std::vector<double>& scores, std::optional<int> previous);

}  // namespace cams::cpr
