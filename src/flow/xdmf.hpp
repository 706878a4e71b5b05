// The XDMF description that lets ParaView open the results as a time series.
#pragma once

#include <span>
#include <string>

#include "model/model.hpp"

namespace cams {

/// The dataset that holds the pressure of one step alone. `step` counts from 0.
std::string pressure_view(std::size_t step);

/// `results` is the name of the HDF5 file, which lies in the same folder.
std::string xdmf_of(const std::string& results, const Model& model, std::span<const double> times);

}  // namespace cams
