#include "linkage.hpp"

#include <dlfcn.h>

#include <array>
#include <cstdint>
#include <cstdio>
#include <string>

#include "petsc/error.hpp"

namespace cams {
namespace {

std::string describe_petsc(std::int64_t major, std::int64_t minor, std::size_t index_bytes,
                           bool same_scalars) {
  return text("PETSc ", major, '.', minor, " with ", 8 * index_bytes, "-bit indices",
              same_scalars ? "" : " and scalars that are complex or of another precision");
}

template <class Index>
std::string describe_running(bool same_scalars) {
  Index major = 0;
  Index minor = 0;
  check(PetscGetVersionNumber(reinterpret_cast<PetscInt*>(&major),
                              reinterpret_cast<PetscInt*>(&minor), nullptr, nullptr));
  return describe_petsc(major, minor, sizeof(Index), same_scalars);
}

/// Asks the PETSc that answers our calls, without relying on the width of its types.
std::string describe_running() {
  // PETSc has no query for its scalar type, so see what it writes for one scalar.
  constexpr std::array<PetscScalar, 4> expected{1, 7, 7, 7};
  std::array<PetscScalar, 4> written{7, 7, 7, 7};
  check(PetscOptionsStringToScalar("1", written.data()));
  std::size_t index_bytes = 0;
  check(PetscDataTypeGetSize(PETSC_INT, &index_bytes));
  return index_bytes == 8 ? describe_running<std::int64_t>(written == expected)
                          : describe_running<std::int32_t>(written == expected);
}

std::string file_holding(const void* address) {
  Dl_info info{};
  return address != nullptr && dladdr(address, &info) != 0 ? info.dli_fname : "";
}

/// The file in which the loader, starting from `scope`, finds PETSc.
std::string petsc_file(void* scope) {
  return file_holding(dlsym(scope, "PetscGetVersionNumber"));
}

/// The libpetsc that the plugin was linked to. Empty if this code is not in a shared library.
std::string linked_petsc_file() {
  static const char here = 0;
  void* plugin = dlopen(file_holding(&here).c_str(), RTLD_LAZY | RTLD_NOLOAD);
  if (plugin == nullptr) return "";
  std::string file = petsc_file(plugin);
  dlclose(plugin);
  return file;
}

}  // namespace

void require_own_petsc() {
  const std::string built =
      describe_petsc(PETSC_VERSION_MAJOR, PETSC_VERSION_MINOR, sizeof(PetscInt), true);
  const std::string linked = linked_petsc_file();
  const char* remedy = "Build cams against the application's PETSc: set PETSC_DIR and PETSC_ARCH.";
  // PetscInitializeCalled is still false while -dll_append loads us; the streams are set earlier.
  if (PETSC_STDERR == nullptr) {
    const std::string message =
        text("cams was built for ", built, " (", linked, "), which is not initialised. Either ",
             "PCCAMSRegister() came before PetscInitialize(), or the application has another ",
             "PETSc. ", remedy);
    // An uninitialised PETSc would crash in printing the error.
    std::fprintf(stderr, "%s\n", message.c_str());
    check(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
    throw Error(PETSC_ERR_ORDER, message);
  }
  const std::string running = describe_running();
  const std::string loaded = petsc_file(RTLD_DEFAULT);
  if (running == built && (linked.empty() || linked == loaded)) return;
  throw Error(PETSC_ERR_LIB,
              text("cams was built for ", built, linked == loaded ? "" : text(" (", linked, ")"),
                   ", but the application runs ", running, " (", loaded, "). ", remedy));
}

}  // namespace cams
