// Stands in for the folder opm/ in a build without opm-common.
#include "import/deck.hpp"
#include "petsc/error.hpp"

namespace cams {

Imported model_from_deck(const TextFile& file, const ImportRequest& /*request*/) {
  throw Error(PETSC_ERR_SUP, text(file.name,
                                  " is an Eclipse deck, but this cams-import was built without "
                                  "opm-common; install libopm-common-dev and build it again"));
}

}  // namespace cams
