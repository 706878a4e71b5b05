// Everything that the options say about a run.
#pragma once

#include <petscsys.h>

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "flow/fluid.hpp"
#include "model/random_field.hpp"

namespace cams {

/// A system of units, by the size of each in SI.
struct Units {
  const char* name;
  const char* pressure_name;
  const char* time_name;
  const char* rate_name;
  double pressure;
  double volume;
  double length;

  [[nodiscard]] bool physical() const { return pressure != 0; }
};

inline constexpr std::array<Units, 3> kUnitSystems{
    {{"dimensionless", "", "", "", 0, 0, 1},
     {"metric", "bar", "day", "m3/day", 1e5, 1, 1},
     {"field", "psi", "day", "bbl/day", 6894.757293168, 0.158987294928, 0.3048}}};

/// Face f lies across axis f / 2, on its high side if f is odd.
inline constexpr std::array<const char*, 6> kFaceNames{"xlow",  "xhigh", "ylow",
                                                       "yhigh", "zlow",  "zhigh"};

/// A fixed pressure, or a rate into the model measured at the reference density.
struct Control {
  enum Kind { pressure, rate } kind = pressure;
  double value = 0;
};

/// A vertical well.
struct WellOptions {
  std::string name;
  Control control;
  std::array<std::int64_t, 2> column{};               ///< From 0.
  std::optional<std::array<std::int64_t, 2>> layers;  ///< First and last, from 0. Absent: all.
  double radius = 0;                                  ///< Metres.
  double skin = 0;
};

enum class Linearization { symmetric, newton, paper, paper_previous };

/// The equation that basis or correction functions solve.
enum class LocalProblem {
  compressible_accumulation,
  compressible,
  incompressible_accumulation,
  incompressible
};

struct Method {
  Linearization linearization = Linearization::symmetric;
  LocalProblem basis = LocalProblem::compressible_accumulation;
  std::optional<LocalProblem> correction;
  bool fv_stage = false;
  bool fluxes = false;
  bool monitor = false;
};

struct Schedule {
  std::vector<double> times;
  double max_step = 0;  ///< 0: no limit.
  int max_cuts = 0;

  /// The number of equal parts in which a step is taken.
  [[nodiscard]] double parts_of(double length) const {
    return max_step > 0 ? std::max(1.0, std::ceil(length / max_step * (1 - 1e-12))) : 1;
  }
};

struct Case {
  std::string model_path;
  std::string restart_path;
  std::string output_path;
  std::optional<FieldStatistics> field;  ///< Absent if the model comes from a file.
  std::uint64_t seed = 0;
  double aspect = 1;

  Units units = kUnitSystems[0];
  Fluid fluid;
  double viscosity = 1;  ///< Centipoise.
  double initial_pressure = 0;
  std::array<std::optional<Control>, 6> faces;
  std::vector<WellOptions> wells;
  bool lines = false;

  Schedule schedule;
  Method method;

  /// Where the density is 1 and the porosity is the model's.
  [[nodiscard]] double reference_pressure() const {
    return units.physical() ? initial_pressure : 0;
  }
};

/// Collective. Reads and checks the -flow_ options of the current options database.
Case read_case(MPI_Comm comm);

}  // namespace cams
