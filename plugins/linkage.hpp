// Whether the plugin has been loaded beside the right PETSc.
#pragma once

namespace cams {

/// Throws unless the application's PETSc is the one that cams was built against. Call it before
/// anything else in PETSc.
///
/// An application with another PETSc makes the loader bring in ours as a second copy. Our calls
/// then reach the application's copy, with the wrong layouts; or, if that one is static or was
/// opened privately as Python does, our own, which nobody has initialised.
void require_own_petsc();

}  // namespace cams
