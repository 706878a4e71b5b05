#include "solver/cycle/cycle.hpp"

#include <cmath>

#include "solver/cycle/transfer.hpp"
#include "solver/events.hpp"
#include "solver/machine/instructions.hpp"
#include "solver/matrix/residual.hpp"
#include "solver/smoother/ilu.hpp"
#include "solver/smoother/petsc_inverse.hpp"

namespace cams {
namespace {

/// to = factor * scale * from, where `scale` may be null. Returns the 1-norm before `factor`.
template <class From, class To>
double copy_scaled(const From* from, const double* scale, double factor, Index size, To* to) {
  double norm = 0;
  vectorised([=, &norm] {
    std::array<Lanes<double, 4>, 2> sums{};
    Index i = 0;
    for (; i + 8 <= size; i += 8) {
      for (int half = 0; half < 2; ++half) {
        auto values = convert<double>(load<4>(from + i + 4 * half));
        if (scale) values *= load<4>(scale + i + 4 * half);
        sums[half] += larger(-values, values);
        store(to + i + 4 * half, convert<To>(values * factor));
      }
    }
    norm = sum_of(sums[0] + sums[1]);
    for (; i < size; ++i) {
      const double value = from[i] * (scale ? scale[i] : 1);
      norm += std::abs(value);
      to[i] = static_cast<To>(value * factor);
    }
  });
  return norm;
}

template <class Real>
class CycleIn final : public Cycle {
 public:
  CycleIn(const Hierarchy& hierarchy, const Settings& settings, CorrectionFunctions* correction)
      : hierarchy_(hierarchy), settings_(settings), correction_(correction) {}

  void factor(int first_level) override {
    const Timed timed(Event::kFactor);
    levels_.resize(first_level);
    for (int l = first_level; l < hierarchy_.levels(); ++l) levels_.push_back(make_level(l));
    for (int l = 0; l + 1 < hierarchy_.levels(); ++l) {
      levels_[l].transfer.emplace(hierarchy_.steps[l].columns(), hierarchy_.matrix(l).size());
    }
  }

  bool apply(std::span<const double> b, std::span<double> x, bool transposed) override {
    const KernelArithmetic arithmetic;
    const System& system = hierarchy_.system;
    const double* row_scale = system.row_scale.empty() ? nullptr : system.row_scale.data();
    Level& fine = levels_[0];
    const auto load_b = [&] {
      return copy_scaled(b.data(), transposed ? nullptr : row_scale, unit_, count_of(b),
                         fine.b.data());
    };
    // Single precision needs b of a size near 1. The last call's unit mostly does.
    const double norm = system.matrix.layout.sum(load_b());
    if (!std::isfinite(norm)) return false;
    const double fitting = norm > 1e-300 ? std::ldexp(1.0, -std::ilogb(norm)) : 1;
    if (std::abs(std::ilogb(fitting) - std::ilogb(unit_)) > 20) {
      unit_ = fitting;
      load_b();
    }
    transposed_ = transposed;
    visit(0);
    copy_scaled(fine.x.data(), transposed ? row_scale : nullptr, system.scale / unit_, count_of(x),
                x.data());
    unit_ = fitting;
    return true;
  }

  double estimate_condition() override {
    if (hierarchy_.levels() == 1) return 1;
    const KernelArithmetic arithmetic;
    diagonal_of(hierarchy_.matrix(0), levels_[0].r.data());
    hierarchy_.steps[0].with_weights(false, [&](const auto& weights) {
      levels_[0].transfer->restrict_to(weights, levels_[0].r.data(), levels_[1].b.data());
    });
    transposed_ = false;
    visit(1);
    double largest = 1;
    for (Index i = 0; i < hierarchy_.matrix(1).size(); ++i) {
      const double value = std::abs(levels_[1].x[i]);
      largest = std::isnan(value) ? HUGE_VAL : std::max(largest, value);
    }
    return hierarchy_.matrix(1).layout.max(largest);
  }

  [[nodiscard]] bool is_single() const override { return sizeof(Real) == sizeof(float); }

  [[nodiscard]] std::size_t bytes() const override {
    std::size_t total = 0;
    for (const Level& level : levels_) {
      total += bytes_of(level.b, level.x, level.r, level.ghosts);
      total += (level.inverse ? level.inverse->bytes() : 0) +
               (level.transfer ? level.transfer->bytes() : 0);
    }
    return total;
  }

  [[nodiscard]] Traffic fine_traffic() const override {
    const Operator& matrix = hierarchy_.matrix(0);
    const double vector = sizeof(Real) * static_cast<double>(matrix.size());
    const auto couplings = static_cast<double>(matrix.bytes());
    // A residual moves the couplings and three vectors. The two halves of a solve each move a side
    // of the factors, the pivots and two vectors, and a correction updates a third.
    const double residual = couplings + 3 * vector;
    const double solve =
        (matrix.is_stencil() && matrix.symmetric ? 2 : 1) * (couplings - vector) + 6 * vector;
    const auto steps = static_cast<double>(settings_.pre_smooth + settings_.post_smooth);
    double basis = 0;
    if (!hierarchy_.steps.empty()) {
      hierarchy_.steps[0].with_weights(
          false, [&](const auto& form) { basis = static_cast<double>(form.bytes()); });
    }
    return {steps * (residual + solve) + std::max(steps - 1, 0.0) * 2 * vector,
            2 * basis + 3 * vector};
  }

  [[nodiscard]] KSP petsc_solver(int level) const override {
    const auto* solver = dynamic_cast<const PetscInverse<Real>*>(levels_[level].inverse.get());
    return solver ? solver->ksp() : nullptr;
  }

 private:
  struct Level {
    Padded<Real> b;
    Padded<Real> x;
    Padded<Real> r;
    Array<Real> ghosts;
    std::unique_ptr<ApproximateInverse<Real>> inverse;  // the smoother, or the coarsest solver
    std::optional<Transfer<Real>> transfer;
  };

  [[nodiscard]] bool is_coarsest(int l) const { return l > 0 && l + 1 == hierarchy_.levels(); }

  [[nodiscard]] Level make_level(int l) const {
    const Operator& matrix = hierarchy_.matrix(l);
    Level level;
    for (auto* vector : {&level.b, &level.x, &level.r}) {
      *vector = Padded<Real>(matrix.size(), matrix.reach());
    }
    level.ghosts.resize(matrix.halo.size());
    if (matrix.layout.total() == 0) return level;
    if (is_coarsest(l)) {
      level.inverse = std::make_unique<PetscInverse<Real>>(
          petsc_coarse_solver(matrix, settings_.prefix + "pc_cams_coarse_"));
    } else if (settings_.own_smoother) {
      level.inverse = factor_ilu<Real>(matrix);
    } else {
      level.inverse = std::make_unique<PetscInverse<Real>>(
          petsc_smoother(matrix, settings_.prefix + "pc_cams_smoother_"));
    }
    return level;
  }

  /// Sets x on level l from its b.
  void visit(int l) {
    if (!levels_[l].inverse) return;
    bool from_zero = true;  // and then x is not read
    if (is_coarsest(l)) return smooth(l, 1, from_zero);
    if (l == 0 && correction_) {
      correction_->apply(hierarchy_.system, levels_[0].b.data(), levels_[0].x.data());
      from_zero = false;
    }
    smooth(l, transposed_ ? settings_.post_smooth : settings_.pre_smooth, from_zero);
    if (l + 1 < hierarchy_.levels() && levels_[l + 1].inverse) correct_from_coarse(l, from_zero);
    smooth(l, transposed_ ? settings_.pre_smooth : settings_.post_smooth, from_zero);
    if (from_zero) std::fill_n(levels_[l].x.data(), hierarchy_.matrix(l).size(), 0);
  }

  void smooth(int l, PetscInt steps, bool& from_zero) {
    const Timed timed(Event::kSmooth, l == 0);
    Level& level = levels_[l];
    const Index size = hierarchy_.matrix(l).size();
    for (PetscInt step = 0; step < steps; ++step, from_zero = false) {
      if (mirrored(l)) {
        Real* change = from_zero ? level.x.data() : level.r.data();
        from_zero ? void(std::copy_n(level.b.data(), size, change)) : form_residual(l);
        level.inverse->solve_transposed(change);
        if (!from_zero) {
          std::transform(change, change + size, level.x.data(), level.x.data(), std::plus{});
        }
      } else if (from_zero) {
        level.inverse->solve(level.b.data(), level.x.data());
      } else {
        form_residual(l);
        level.inverse->correct(level.r.data(), level.x.data());
      }
    }
  }

  void correct_from_coarse(int l, bool& from_zero) {
    Level& level = levels_[l];
    Level& coarse = levels_[l + 1];
    const Coarsening& step = hierarchy_.steps[l];
    std::optional<Timed> timed(std::in_place, Event::kSmooth, l == 0);
    from_zero ? void(std::fill_n(level.x.data(), hierarchy_.matrix(l).size(), 0))
              : form_residual(l);
    timed.emplace(Event::kTransfer, l == 0);
    step.with_weights(!transposed_, [&](const auto& weights) {
      level.transfer->restrict_to(weights, (from_zero ? level.b : level.r).data(), coarse.b.data());
    });
    timed.emplace(Event::kCoarseSolve, l == 0);
    visit(l + 1);
    timed.emplace(Event::kTransfer, l == 0);
    step.with_weights(transposed_, [&](const auto& weights) {
      level.transfer->prolong(weights, coarse.x.data(), level.x.data());
    });
    from_zero = false;
  }

  [[nodiscard]] bool mirrored(int l) const {
    return transposed_ && !hierarchy_.matrix(l).symmetric;
  }

  void form_residual(int l) {
    Level& level = levels_[l];
    if (mirrored(l)) {
      transposed_residual(hierarchy_.matrix(l), level.b.data(), level.x.data(), level.r.data());
    } else {
      residual(hierarchy_.matrix(l), level.b.data(), level.x.data(), level.ghosts.data(),
               level.r.data());
    }
  }

  const Hierarchy& hierarchy_;
  const Settings& settings_;
  CorrectionFunctions* correction_;
  std::vector<Level> levels_;
  double unit_ = 1;  // a power of two
  bool transposed_ = false;
};

}  // namespace

std::unique_ptr<Cycle> Cycle::create(const Hierarchy& hierarchy, const Settings& settings,
                                     CorrectionFunctions* correction, bool single) {
  if (single) {
    return std::make_unique<CycleIn<float>>(hierarchy, settings, correction);
  }
  return std::make_unique<CycleIn<double>>(hierarchy, settings, correction);
}

}  // namespace cams
