#include "crawl.hpp"

#include <cmath>

#include "solver/machine/instructions.hpp"
#include "solver/matrix/leaks.hpp"

namespace cams {
namespace {

/// Five times what the hardest matrix of the benchmark needs for twelve digits.
constexpr PetscInt kCrawl = 200;

/// Collective. A line for each sign that the matrix is not what the method assumes.
std::string signs_in(Mat given, const Matrix& matrix) {
  const KernelArithmetic arithmetic;
  std::string signs;
  PetscInt unknowns = 1;
  check(MatGetBlockSize(given, &unknowns));
  if (unknowns > 1) {
    signs += text("  The matrix has ", unknowns,
                  " unknowns a cell. Use -pc_type cams_cpr or fieldsplit.\n");
  }
  const double rows = shortfall(matrix, nullptr).rows;
  if (rows > 0) {
    signs += text("  ", std::llround(rows * static_cast<double>(matrix.pattern().layout.total())),
                  " rows have a negative sum. The matrix may be indefinite, or couple several "
                  "fields. If its unknowns are in different units, give their scale with "
                  "MatSetNearNullSpace().\n");
  }
  if (!matrix.is_symmetric()) {
    signs += "  The matrix is not symmetric. CG will not do, and convection must not dominate.\n";
  }
  return signs;
}

}  // namespace

void CrawlWatch::note_application(PC pc, const Solver& solver) {
  // A smoother alone is slow on any matrix.
  if (!cycles_ || has_spoken_ || solver.hierarchy().steps().empty()) return;
  *cycles_ += solver.settings().cycles_per_application();
  if (*cycles_ < kCrawl) return;
  has_spoken_ = true;
  Mat given = nullptr;
  check(PCGetOperators(pc, nullptr, &given));
  check(PetscFPrintf(
      comm_of(pc), PETSC_STDERR,
      "cams has run %d cycles in one solve, where a pressure equation takes 10 to 40.\n%s"
      "  Check that the sources of each sealed region balance, and that rounding allows the "
      "tolerance. Try it without -pc_cams_ options and lagging. This is said only once.\n",
      static_cast<int>(*cycles_), signs_in(given, solver.system().matrix()).c_str()));
}

}  // namespace cams
