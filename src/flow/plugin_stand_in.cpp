// Lets the simulator link, with BoomerAMG under the name "cams", in a tree without the plugin.
#include <cams.h>

PetscErrorCode PCCAMSRegister() {
  return PCRegister(PCCAMS, [](PC pc) {
    PetscErrorCode (*create)(PC) = nullptr;
    PetscCall(PetscFunctionListFind(PCList, PCHYPRE, &create));
    return create(pc);
  });
}
PetscErrorCode PCCAMSSetBasisOperator(PC, Mat, Vec) {
  return 0;
}
PetscErrorCode PCCAMSSetCorrectionOperator(PC, Mat, Vec) {
  return 0;
}
PetscErrorCode PCCAMSApplyFVStage(PC, Vec, Vec) {
  return PETSC_ERR_SUP;
}
PetscErrorCode PCCAMSComputeFluxes(PC, Vec, Vec, MatReuse, Mat*) {
  return PETSC_ERR_SUP;
}
