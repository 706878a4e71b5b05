// The shape of a deck's cells. opm-common's own block-centred grid is not used: it takes no BOX or
// EQUALS, and drops the depths of all layers but the first.
#pragma once

#include <string_view>

#include "import/deck_line.hpp"
#include "import/deck_text.hpp"
#include "import/imported.hpp"
#include "import/request.hpp"

namespace Opm {
class Deck;
}

namespace cams {

inline bool is_extent_array(std::string_view name) {
  return among(" DX DY DZ TOPS ", name);
}

inline bool is_rock_array(std::string_view name) {
  return among(" PERMX PERMY PERMZ PORO NTG ACTNUM ", name);
}

inline bool is_scalar_operation(std::string_view name) {
  return among(" EQUALS MULTIPLY ADD ", name);
}

/// Throws for an array with too few or too many values for its box.
void check_array_sizes(const Opm::Deck& deck, const DeckText& source);

/// Gives `result` its grid and its format. Its model must already have the active cells.
void read_geometry(const Opm::Deck& deck, const DeckText& source, const ImportRequest& request,
                   Imported& result);

}  // namespace cams
