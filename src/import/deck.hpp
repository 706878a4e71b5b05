// Makes a model from an Eclipse deck or a GRDECL file.
#pragma once

#include "import/imported.hpp"
#include "import/request.hpp"
#include "text/decode.hpp"

namespace cams {

/// Throws if cams-import was built without opm-common.
Imported model_from_deck(const TextFile& file, const ImportRequest& request);

}  // namespace cams
