// An option as it was typed.
#pragma once

#include <petscsys.h>

#include <optional>
#include <string>

#include "petsc/error.hpp"

namespace cams {

/// Nothing if the option is not given, and "" if it has no value. `name` starts with its dash.
inline std::optional<std::string> option_value(const std::string& name,
                                               PetscOptions database = nullptr,
                                               const char* prefix = nullptr) {
  const char* value = nullptr;
  PetscBool given = PETSC_FALSE;
  check(PetscOptionsFindPair(database, prefix, name.c_str(), &value, &given));
  if (!given) return std::nullopt;
  return value ? value : "";
}

}  // namespace cams
