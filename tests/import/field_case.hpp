// The small faulted field of field/FIELD.DATA, with keywords added.
#pragma once

#include <algorithm>

#include "import/import_case.hpp"

namespace cams {

class FieldCase : public ImportCase {
 protected:
  FieldCase() { std::filesystem::copy(CAMS_SAMPLES "/../field", "."); }

  /// The lines have the form of a case in field/cases.txt.
  static std::string field_deck(const std::string& lines) {
    std::string deck = read_text("FIELD.DATA").content;
    std::string mark = "-- <GRID>";
    std::istringstream stream(lines);
    for (std::string line; std::getline(stream, line);) {
      if (const auto arrow = line.find(" -> "); arrow != std::string::npos) {
        deck = replaced(deck, line.substr(3, arrow - 3), line.substr(arrow + 4));
      } else if (line.starts_with("-- <")) {
        mark = line;
      } else {
        deck.insert(deck.find(mark), line + '\n');
      }
    }
    return deck;
  }

  static Imported field(const std::string& lines, const std::string& options = "") {
    return imported(field_deck(lines), options);
  }

  /// Zero if the cells are not connected.
  static double between(const Model& model, std::int64_t low, std::int64_t high) {
    const auto& all = model.connections.value();
    const auto found = std::ranges::find(all, std::array{low, high}, &Connection::cells);
    return found == all.end() ? 0 : found->transmissibility;
  }
};

}  // namespace cams
