// The groups of single numbers in a model file, for its reader and its writer.
#pragma once

#include "model/model.hpp"

namespace cams {

template <class Group>
struct Scalar {
  const char* name;
  double Group::*value;
  const char* units;
  bool required = true;  ///< If its group is there.
};

inline constexpr std::array<Scalar<Water>, 5> kWaterScalars{
    {{"water/reference_pressure", &Water::reference_pressure, "bar"},
     {"water/volume_factor", &Water::volume_factor, "", false},
     {"water/compressibility", &Water::compressibility, "1/bar"},
     {"water/viscosity", &Water::viscosity, "cP"},
     {"water/surface_density", &Water::surface_density, "kg/m3", false}}};

inline constexpr std::array<Scalar<Compaction>, 2> kCompactionScalars{
    {{"compaction/reference_pressure", &Compaction::reference_pressure, "bar"},
     {"compaction/compressibility", &Compaction::compressibility, "1/bar"}}};

inline constexpr std::array<Scalar<Datum>, 2> kDatumScalars{
    {{"datum/depth", &Datum::depth, "m"}, {"datum/pressure", &Datum::pressure, "bar"}}};

/// A number that each well may have. The file has NaN where one has not.
struct WellScalar {
  const char* name;
  std::optional<double> Well::*value;
  const char* units;
};

inline constexpr std::array<WellScalar, 3> kWellScalars{{{"wells/rate", &Well::rate, "m3/day"},
                                                         {"wells/pressure", &Well::pressure, "bar"},
                                                         {"wells/depth", &Well::depth, "m"}}};

}  // namespace cams
