#include "solver/matrix/survey.hpp"

#include <cmath>
#include <limits>

#include "solver/machine/instructions.hpp"

namespace cams {
namespace {

/// Couplings below this share of the diagonal are lost to rounding in the row's equation.
constexpr double kNegligible = 1e-14;
/// Diffusion has rows that sum to about zero or more, and whose other entries add up, in magnitude,
/// to the diagonal for two-point fluxes and to five times that at worst for quadratic elements.
constexpr double kMostOffDiagonal = 10;
constexpr double kLeastRowSum = -0.5;
constexpr double kMostUnlikeRows = 0.2;

/// The distinct distances from the diagonal, as long as there are at most three.
class Distances {
 public:
  /// True if it is new.
  bool note(Index distance) {
    if (distance == 0 || distance == seen_[0] || distance == seen_[1] || distance == seen_[2]) {
      return false;
    }
    if (count_ < 3) seen_[count_] = distance;
    ++count_;
    return true;
  }
  [[nodiscard]] bool too_many() const { return count_ > 3; }

  /// The stencil kernels take the second distance to span a register, and ILU(0) to change only
  /// the diagonal, which holds when no distance is the sum of two others.
  [[nodiscard]] [[gnu::noinline]] std::array<Index, 3> as_stencil() const {
    const auto [x, y, z] = sorted();
    const bool fits = !too_many() && x == 1 && y >= 8 && z != y + 1 && z != 2 * y;
    return fits ? sorted() : std::array<Index, 3>{};
  }

 private:
  [[nodiscard]] std::array<Index, 3> sorted() const {
    auto result = seen_;
    std::ranges::sort(result, {}, [](Index d) { return static_cast<unsigned>(d - 1); });
    return result;
  }

  std::array<Index, 3> seen_{};
  int count_ = 0;
};

[[gnu::noinline]] std::string describe_bad_row(const AijRows& rows, Index i, bool finite) {
  const PetscInt row = rows.layout().first() + i;
  if (!finite) {
    return text("cams found NaN or Inf in row ", row,
                " of the matrix. Check the coefficients that it is assembled from.");
  }
  bool stored = false;
  rows.local(i, [&](Index j, double) { stored |= j == i; });
  return text("cams found ", stored ? "a zero" : "a missing", " diagonal entry in row ", row,
              " of the matrix. Put 1 on the diagonal of inactive cells. For a saddle-point system, "
              "use -pc_type fieldsplit with cams on the pressure block.");
}

}  // namespace

Survey survey(const AijRows& rows) {
  const Layout& layout = rows.layout();
  Survey result;
  Distances distances;
  std::optional<std::string> fault;
  double lowest = std::numeric_limits<double>::max();
  double highest = 0;
  Index negative = 0;
  Index unlike = 0;
  std::array<Index, 3> offsets{};
  vectorised([&] {
    for (Index i = 0, n = layout.size(); i < n; ++i) {
      double diagonal = 0;
      double others = 0;
      double sum = 0;
      Index below = 3;
      Index above = 3;
      if (const double* v = rows.whole_stencil(i, offsets)) {
        diagonal = v[3];
        sum = (v[0] + v[1]) + (v[2] + v[4]) + (v[5] + v[6]);
        others = (std::abs(v[0]) + std::abs(v[1])) + (std::abs(v[2]) + std::abs(v[4])) +
                 (std::abs(v[5]) + std::abs(v[6]));
      } else {
        below = above = 0;
        rows.local(i, [&](Index j, double value) {
          if (j == i) {
            diagonal = value;
            below = std::exchange(above, 0);
          } else if (value != 0) {
            others += std::abs(value);
            sum += value;
            ++above;
            if (!distances.too_many() && distances.note(std::abs(j - i))) {
              offsets = distances.as_stencil();
            }
          }
        });
        rows.remote(i, [&](Index, double value) {
          others += std::abs(value);
          sum += value;
        });
      }
      result.triangle_sizes[0] += (below + 3) & ~3;
      result.triangle_sizes[1] += (above + 3) & ~3;
      const double size = std::abs(diagonal);
      if (!std::isfinite(size + others) || size == 0) {
        fault = describe_bad_row(rows, i, std::isfinite(size + others));
        break;
      }
      if (others <= kNegligible * size) {
        result.fixed.push_back({i, diagonal});
        continue;
      }
      lowest = std::min(lowest, size);
      highest = std::max(highest, size);
      negative += diagonal < 0 ? 1 : 0;
      unlike += others > kMostOffDiagonal * size ||
                        (diagonal < 0 ? -sum : sum) < (kLeastRowSum - 1) * size
                    ? 1
                    : 0;
    }
  });
  if (const auto message = first_complaint(layout.comm(), fault)) {
    throw BadValues(PETSC_ERR_MAT_LU_ZRPVT, *message);
  }
  const double coupled = layout.sum(layout.size() - count_of(result.fixed));
  if (const double count = layout.sum(unlike); count > kMostUnlikeRows * coupled) {
    throw Error(
        PETSC_ERR_ARG_WRONG,
        text("This matrix is not a pressure equation: in ", count, " of its ", layout.total(),
             " rows the couplings far outweigh the diagonal. For a coupled system, use -pc_type "
             "fieldsplit with cams on the "
             "pressure block."));
  }
  const double negatives = layout.sum(negative);
  result.any_fixed = coupled < static_cast<double>(layout.total());
  result.any_negative = negatives > 0;
  result.any_positive = negatives < coupled;
  if (coupled > 0) {
    result.smallest_diagonal = layout.min(lowest);
    result.largest_diagonal = layout.max(highest);
  }
  result.offsets = distances.as_stencil();
  return result;
}

}  // namespace cams
