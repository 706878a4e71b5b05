#include "solver/strategy/near_null.hpp"

#include <cmath>

#include "petsc/vector_view.hpp"
#include "solver/machine/instructions.hpp"
#include "solver/matrix/residual.hpp"
#include "solver/smoother/ilu.hpp"

namespace cams {
namespace {

/// Diffusion takes its near-null vector v to no negative value. The defect of a vector is the mean
/// over the rows of  -(A v)_i / (a_ii v_i),  where that is positive.
struct NearNullConstants {
  double largest_of_a_row = 10;
  /// Another vector is sought if the constant has this defect, or if one row has that one.
  double suspect = 1e-3;
  double suspect_row = 2;
  /// Upstream weights make negative row sums of their own. Up to this size they do no harm.
  double upstream = 0.08;
  double most_left = 0.25;  // of that defect, by a vector that is to be used
  int steps = 8;
  double most_shrinking = 0.1;  // in one step, which keeps the vector positive
};
constexpr NearNullConstants kNearNull;

struct Defect {
  double mean = 0;
  double worst = 0;
};

/// `image` is -A v, or null for the constant, which has no `v` either. Each row is let off
/// `allowed`, and its couplings of the wrong sign: eliminating a boundary value of an element
/// leaves as much.
Defect defect_of(const Matrix& matrix, const double* v, const double* image, double allowed) {
  const Pattern& pattern = matrix.pattern();
  Defect defect;
  matrix.visit([&](const auto& a) {
    vectorised([&] {
      Doubles sums;
      Doubles worst;
      for (Index slice = 0; slice < pattern.slices(); ++slice) {
        const Index i = kSlice * slice;
        Doubles excess =
            image ? Doubles::from(image + i) / Doubles::from(v + i) : -a.row_sums(slice);
        if (!any_of(excess > Doubles{})) continue;
        pattern.visit_slice(slice, [&](int side, Index slot) {
          excess += smaller(a.weights(side, slot), Doubles{});
        });
        const Doubles share = excess / a.diagonals(pattern, slice) - Doubles::all(allowed);
        const Doubles counted =
            where(share > Doubles{}, smaller(share, Doubles::all(kNearNull.largest_of_a_row)));
        sums += counted;
        worst = larger(worst, counted);
      }
      defect = {sum_of(sums), largest_of(worst)};
    });
  });
  const Layout& rows = pattern.layout;
  return {rows.sum(defect.mean) / static_cast<double>(std::max<PetscInt>(rows.total(), 1)),
          rows.max(defect.worst)};
}

/// Relaxes on A v = 0, and returns the defect that remains.
double relax(const System& system, const Ilu& smoother, Array<double>& v) {
  const Pattern& pattern = system.pattern();
  const auto zero = filled(pattern.nodes(), 0.0);
  auto work = zero;
  for (int step = 0; step < kNearNull.steps; ++step) {
    const Array<double> before = v;
    smoother.improve(zero.data(), v.data(), work.data());
    for (Index i = 0; i < pattern.size(); ++i) {
      v[i] =
          v[i] > kNearNull.most_shrinking * before[i] ? v[i] : kNearNull.most_shrinking * before[i];
    }
  }
  residual(system.matrix(), zero.data(), v.data(), work.data());
  return defect_of(system.matrix(), v.data(), work.data(), 0).mean;
}

/// The constant in the units in which the diagonal is one. It is the same however the unknowns come
/// scaled, and so knows nothing of regions in other units.
Array<double> scale_free_start(const System& system) {
  Array<double> v = diagonals(system.matrix());
  for (Index i = 0; i < system.pattern().size(); ++i) v[i] = v[i] > 0 ? 1 / std::sqrt(v[i]) : 1;
  return v;
}

std::optional<Array<double>> find_vector(const System& system) {
  if (system.is_conservative()) return std::nullopt;
  const auto is_suspect = [](const Defect& defect) {
    return defect.mean > kNearNull.suspect || defect.worst > kNearNull.suspect_row;
  };
  const Defect defect = defect_of(system.matrix(), nullptr, nullptr, 0);
  if (!is_suspect(defect) ||
      (!system.matrix().is_symmetric() &&
       !is_suspect(defect_of(system.matrix(), nullptr, nullptr, kNearNull.upstream)))) {
    return std::nullopt;
  }
  Ilu smoother;
  smoother.factor(system.matrix());
  Array<double> v = scale_free_start(system);
  double left = relax(system, smoother, v);
  auto constant = filled(system.pattern().nodes(), 1.0);
  constant.back() = 0;
  if (const double other = relax(system, smoother, constant); other < left) {
    v = std::move(constant);
    left = other;
  }
  return left <= kNearNull.most_left * defect.mean ? std::optional(std::move(v)) : std::nullopt;
}

/// The vectors that the application has set, apart from the constant.
std::span<const Vec> given_vectors(Mat matrix) {
  MatNullSpace space = nullptr;
  check(MatGetNearNullSpace(matrix, &space));
  PetscBool has_constant = PETSC_FALSE;
  PetscInt count = 0;
  const Vec* vectors = nullptr;
  if (space) check(MatNullSpaceGetVecs(space, &has_constant, &count, &vectors));
  return {vectors, static_cast<std::size_t>(count)};
}

/// In the system's units, and of about one in the application's. Nothing if it has a zero in a row
/// that is not fixed.
std::optional<Array<double>> read_vector(const System& system, Vec given) {
  const Pattern& pattern = system.pattern();
  PetscReal norm = 0;
  check(VecNorm(given, NORM_1, &norm));
  const double unit = static_cast<double>(system.ordering().given().total()) / norm;
  auto v = filled(pattern.nodes(), 0.0);
  system.ordering().take(ReadView(given).data(), v.data());
  bool usable = true;
  for (Index i = 0; i < pattern.size(); ++i) {
    v[i] = system.ordering().is_filler(i) || system.scaling().of_row(i) == 0
               ? 1
               : v[i] * unit / system.scaling().of_column(i);
    usable &= std::isnormal(v[i]);
  }
  if (pattern.layout.any(!usable)) return std::nullopt;
  pattern.fetch(v.data());
  return v;
}

}  // namespace

NearNull scale_to_near_null_vector(System& system, const Rows& rows, Mat matrix) {
  const std::span<const Vec> given = given_vectors(matrix);
  if (given.size() == 1) {
    const auto v = read_vector(system, given.front());
    if (v && system.scale_columns(rows, *v)) return {NearNullVector::kGiven};
  }
  const auto v = find_vector(system);
  if (!v || !system.scale_columns(rows, *v)) return {NearNullVector::kConstant, !given.empty()};
  return {NearNullVector::kFound, !given.empty(),
          defect_of(system.matrix(), nullptr, nullptr, 0).mean};
}

bool still_serves(const NearNull& near_null, const Matrix& now) {
  if (near_null.source != NearNullVector::kFound)
    return near_null.source == NearNullVector::kConstant;
  const Defect defect = defect_of(now, nullptr, nullptr, 0);
  return defect.mean <= near_null.defect + kNearNull.suspect &&
         defect.worst <= kNearNull.suspect_row;
}

}  // namespace cams
