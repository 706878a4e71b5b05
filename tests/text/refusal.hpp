// What a reader says about input that it must refuse.
#pragma once

#include <string>

#include "petsc/error.hpp"

namespace cams {

template <class Read>
std::string refusal(Read&& read) {
  try {
    read();
  } catch (const Error& error) {
    return error.what();
  }
  return "accepted";
}

}  // namespace cams
