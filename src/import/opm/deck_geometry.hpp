// The shape of a deck's cells. opm-common's own block-centred grid is not used: it takes no BOX or
// EQUALS, and drops the depths of all layers but the first.
#pragma once

#include <string>

#include "import/deck_text.hpp"
#include "import/imported.hpp"
#include "import/request.hpp"

namespace Opm {
class Deck;
}

namespace cams {

/// Whether it is DX, DY, DZ or TOPS.
bool is_extent_array(const std::string& name);

/// Whether it is EQUALS, MULTIPLY or ADD.
bool is_scalar_operation(const std::string& name);

/// Throws for an array with too few or too many values for its box.
void check_array_sizes(const Opm::Deck& deck, const DeckText& source);

/// Gives `result` its grid and its format. Its model must already have the active cells.
void read_geometry(const Opm::Deck& deck, const DeckText& source, const ImportRequest& request,
                   Imported& result);

}  // namespace cams
