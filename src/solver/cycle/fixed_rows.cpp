#include "solver/cycle/fixed_rows.hpp"

#include "petsc/vector_view.hpp"
#include "petsc/version.hpp"

namespace cams {
namespace {

void solve_fixed_rows(const System& system, Vec b, Vec x) {
  if (system.row_scale.empty()) return;
  const ReadView given(b);
  const WriteView result(x);
  for (const auto& [row, diagonal] : system.fixed) result[row] = given[row] / diagonal;
}

}  // namespace

void apply_with_fixed_rows(Cycle& cycle, const System& system, Vec b, Vec x, bool transposed,
                           Handle<Vec>& work) {
  Vec driving = b;
  if (!work && (transposed || system.to_fixed)) check(VecDuplicate(x, work.out()));
  if (transposed) {
    check(VecCopy(b, driving = work));
    const WriteView values(work);
    for (const FixedRow& fixed : system.fixed) values[fixed.row] = 0;
  } else if (system.to_fixed) {
    check(VecZeroEntries(x));
    solve_fixed_rows(system, b, x);
    check(MatMultAdd(system.to_fixed, x, b, driving = work));
  }
  if (!cycle.apply(ReadView(driving), WriteView(x), transposed)) return flag_failed(x);
  const bool driven = transposed && system.to_fixed;
  if (driven) check(MatMultTransposeAdd(system.to_fixed, x, b, work));
  solve_fixed_rows(system, driven ? work.get() : b, x);
}

}  // namespace cams
