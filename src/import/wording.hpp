// Pieces of the importer's messages.
#pragma once

#include "model/model.hpp"
#include "petsc/error.hpp"

namespace cams {

/// "60 x 220 x 85"
inline std::string size_name(const Cells& size) {
  return text(size[0], " x ", size[1], " x ", size[2]);
}

/// "1 cell", "2 cells"
inline std::string counted(std::int64_t count, const char* thing) {
  return text(count, ' ', thing, count == 1 ? "" : "s");
}

/// "a, b, c"
inline std::string listed(const std::vector<std::string>& names) {
  std::string list;
  for (const auto& name : names) list.append(list.empty() ? "" : ", ").append(name);
  return list;
}

}  // namespace cams
