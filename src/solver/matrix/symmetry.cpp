#include "solver/matrix/symmetry.hpp"

#include <cmath>
#include <cstring>

#include "solver/machine/instructions.hpp"
#include "solver/machine/lanes.hpp"
#include "solver/matrix/graph.hpp"
#include "solver/parallel/mail.hpp"

namespace cams {
namespace {

/// w_ji for each border coupling w_ij, or zero if there is none.
std::vector<double> mirrored_border(const Operator& matrix) {
  const Border& border = matrix.border;
  Mail<GlobalCoupling> outgoing;
  for (const Index i : border.rows) {
    for (Index k = border.start[i]; k < border.start[i + 1]; ++k) {
      const PetscInt j = matrix.halo.rows()[border.couplings[k].ghost];
      outgoing[matrix.layout.owner(j)].push_back(
          {j, matrix.global_row(i), border.couplings[k].weight});
    }
  }
  std::vector<double> mirrored(border.couplings.size(), 0.0);
  for (const auto& [row, column, weight] : deliver(matrix.layout.comm(), outgoing)) {
    if (border.start.empty()) break;
    const auto i = static_cast<Index>(row - matrix.layout.first());
    for (Index k = border.start[i]; k < border.start[i + 1]; ++k) {
      if (matrix.halo.rows()[border.couplings[k].ghost] == column) mirrored[k] = weight;
    }
  }
  return mirrored;
}

/// `visit(i, j, w_ij, w_ji)` for i < j, wherever either is not zero.
template <class Real, class Visit>
void visit_pairs(const Stencil<Real>& stencil, Index size, Visit visit) {
  for (int a = 0; a < stencil.axes; ++a) {
    const Real* forward = stencil.upper(a);
    const Real* backward = stencil.lower(a) + stencil.offset[a];
    for (Index i = 0; i < size; ++i) {
      if (forward[i] != 0 || backward[i] != 0) {
        visit(i, i + stencil.offset[a], forward[i], backward[i]);
      }
    }
  }
}

template <class Real, class Visit>
void visit_pairs(const SparseRows<Real>& rows, Index size, Visit visit) {
  const Graph<SparseRows<Real>> graph(rows);
  const Triangle<Real>& lower = rows.lower;
  Array<Index> next(lower.start.begin(), lower.start.end() - 1);
  const auto pass_unpaired = [&](Index j, Index before) {
    for (Index& k = next[j]; k < lower.start[j + 1] && lower.column[k] < before; ++k) {
      visit(lower.column[k], j, Real{0}, lower.weight[k]);
    }
  };
  for (Index i = 0; i < size; ++i) {
    pass_unpaired(i, i);
    graph.upper(i, [&](Index j, Real weight) {
      pass_unpaired(j, i);
      const bool paired = next[j] < lower.start[j + 1] && lower.column[next[j]] == i;
      visit(i, j, weight, paired ? lower.weight[next[j]++] : Real{0});
    });
  }
}

/// Quick tests that the two triangles are the same to the bit.
template <class Real>
bool plainly_symmetric(const Stencil<Real>& stencil, Index size) {
  for (int a = 0; a < stencil.axes; ++a) {
    if (std::memcmp(stencil.upper(a), stencil.lower(a) + stencil.offset[a], size * sizeof(Real)) !=
        0) {
      return false;
    }
  }
  return true;
}

template <class Real>
bool plainly_symmetric(const SparseRows<Real>& rows, Index /*size*/) {
  const auto digest = [](const Triangle<Real>& side) {
    using Words = Lanes<std::uint32_t, Triangle<Real>::kRowStep>;
    Words sum{};
    vectorised([&] {
      for (std::size_t step = 0; step < side.row.size(); ++step) {
        constexpr int kStep = Triangle<Real>::kRowStep;
        const auto i = static_cast<std::uint32_t>(side.row[step]);
        const auto j = reinterpret_cast<Words>(load<kStep>(&side.column[kStep * step]));
        const auto weight =
            reinterpret_cast<Words>(convert<float>(load<kStep>(&side.weight[kStep * step])));
        const Words place = ((i + j) * 0x9E3779B1U) ^ (i * j);
        sum += (place | 1U) * (weight ^ weight >> 15U);
      }
    });
    return sum_of(sum);
  };
  return sizeof(Real) == sizeof(float) && digest(rows.lower) == digest(rows.upper);
}

/// Collective. The same, and for each border coupling, with j a ghost. With `unequal_only`, it may
/// pass over equal pairs.
template <class Visit>
void visit_all_pairs(const Operator& matrix, bool unequal_only, Visit visit) {
  std::visit(
      [&](const auto& local) {
        if (!unequal_only || !plainly_symmetric(local, matrix.size())) {
          visit_pairs(local, matrix.size(), visit);
        }
      },
      matrix.local);
  const Border& border = matrix.border;
  const std::vector<double> mirrored = mirrored_border(matrix);
  for (const Index i : border.rows) {
    for (Index k = border.start[i]; k < border.start[i + 1]; ++k) {
      visit(i, matrix.size() + border.couplings[k].ghost, border.couplings[k].weight, mirrored[k]);
    }
  }
}

/// Symmetry asks that u_j - u_i = step, for u = ln r.
struct Step {
  Index i;
  Index j;
  double step;
};

Array<Step> steps_to_symmetry(const Operator& matrix) {
  Array<double> diagonal(matrix.size_with_ghosts());
  with_graph(matrix, [&](const auto& graph) {
    for (Index i = 0; i < graph.size(); ++i) diagonal[i] = graph.diagonal(i);
  });
  matrix.halo.fetch(diagonal);
  Array<Step> steps;
  steps.reserve(3 * diagonal.size());
  visit_all_pairs(matrix, false, [&](Index i, Index j, double forward, double backward) {
    // A coupling that is rounding noise in both of its rows says nothing of their scales.
    const bool real = std::max(forward / diagonal[i], backward / diagonal[j]) > 1e-11;
    if (real && forward > 0 && backward > 0) steps.push_back({i, j, std::log(forward / backward)});
  });
  return steps;
}

/// Meets the steps exactly along a spanning forest, which meets them all if that is possible.
Array<double> integrate_along_trees(const Operator& matrix, const Array<Step>& steps) {
  const Index n = matrix.size();
  Array<Index> parent(n);
  std::iota(parent.begin(), parent.end(), 0);
  Array<double> above_parent(n, 0.0);
  const auto find_root = [&](Index i) {
    double height = 0;
    for (; parent[i] != i; i = parent[i]) {
      above_parent[i] += above_parent[parent[i]];
      parent[i] = parent[parent[i]];
      height += above_parent[i];
    }
    return std::pair{i, height};
  };
  for (const auto& [i, j, step] : steps) {
    if (j >= n) continue;
    const auto [root_i, height_i] = find_root(i);
    const auto [root_j, height_j] = find_root(j);
    if (root_i == root_j) continue;
    const double gap = step + height_i - height_j;
    parent[std::max(root_i, root_j)] = std::min(root_i, root_j);
    above_parent[std::max(root_i, root_j)] = root_i < root_j ? gap : -gap;
  }

  // Trees that touch across ranks join the one with the lowest root, a rank further each round.
  struct Place {
    PetscInt tree;
    double height;
  };
  Array<Place> root_place(n);
  for (Index i = 0; i < n; ++i) root_place[i] = {matrix.global_row(i), 0};
  Array<Place> place(matrix.size_with_ghosts());
  for (bool moved = true; moved; moved = matrix.layout.any(moved)) {
    for (Index i = 0; i < n; ++i) {
      const auto [root, height] = find_root(i);
      place[i] = {root_place[root].tree, root_place[root].height + height};
    }
    matrix.halo.fetch(place);
    moved = false;
    for (auto s = steps.rbegin(); s != steps.rend() && s->j >= n; ++s) {
      const auto [root, height] = find_root(s->i);
      if (place[s->j].tree >= root_place[root].tree) continue;
      root_place[root] = {place[s->j].tree, place[s->j].height - s->step - height};
      moved = true;
    }
  }
  Array<double> u(place.size());
  std::ranges::transform(place, u.begin(), &Place::height);
  return u;
}

double squared_misfit(const Operator& matrix, const Array<Step>& steps, const Array<double>& u) {
  double sum = 0;
  for (const auto& [i, j, step] : steps) sum += std::pow(u[j] - u[i] - step, 2);
  return matrix.layout.sum(sum);
}

/// Jacobi sweeps on the least-squares problem. They leave a smooth error, which does no harm.
void spread_misfit(const Operator& matrix, const Array<Step>& steps, Array<double>& u) {
  constexpr int kSweeps = 12;
  Array<double> degree(u.size(), 1.0);
  for (const Step& s : steps) {
    ++degree[s.i];
    ++degree[s.j];
  }
  Array<double> pull(u.size());
  for (int sweep = 0; sweep < kSweeps; ++sweep) {
    std::ranges::fill(pull, 0.0);
    for (const auto& [i, j, step] : steps) {
      pull[i] += u[j] - u[i] - step;
      pull[j] -= u[j] - u[i] - step;
    }
    for (Index i = 0; i < matrix.size(); ++i) u[i] += pull[i] / degree[i];
    matrix.halo.fetch(u);
  }
}

}  // namespace

void detect_symmetry(Operator& matrix) {
  bool differs = false;
  with_graph(matrix, [&](const auto& graph) {
    visit_all_pairs(matrix, true, [&](Index i, Index j, double forward, double backward) {
      const double gap = std::abs(forward - backward);
      if (gap <= 2e-6 * std::abs(forward) || differs) return;
      differs = gap > 1e-13 * std::min(graph.diagonal(i), graph.diagonal(j < graph.size() ? j : i));
    });
  });
  matrix.symmetric = !matrix.layout.any(differs);
  std::visit(
      [&](auto& local) {
        if constexpr (requires { local.backward; }) {
          if (matrix.symmetric) local.backward = {};
        }
      },
      matrix.local);
}

Array<double> symmetrising_scale(const Operator& matrix) {
  const Array<Step> steps = steps_to_symmetry(matrix);
  Array<double> u = integrate_along_trees(matrix, steps);
  const double misfit = squared_misfit(matrix, steps, u);
  const auto span = [&] {
    double extreme = 0;
    for (const double value : u) extreme = std::max(extreme, std::abs(value));
    return matrix.layout.max(extreme);
  };
  // Strong convection is symmetric only under a scale that grows exponentially downstream.
  constexpr double kWidestSpan = 250;
  const bool overflows = span() > kWidestSpan;
  if (overflows || misfit > 1e-10 * static_cast<double>(matrix.layout.total())) {
    Array<double> flat(u.size(), 0.0);

    if (overflows || squared_misfit(matrix, steps, flat) < misfit) u = std::move(flat);
    spread_misfit(matrix, steps, u);
  }
  u.resize(matrix.size());
  for (double& value : u) value = std::exp(value);
  return u;
}

}  // namespace cams
