#include "solver/partition/texture.hpp"

#include <cmath>
#include <numbers>

#include "solver/machine/instructions.hpp"
#include "solver/machine/lanes.hpp"
#include "solver/matrix/graph.hpp"

namespace cams {
namespace {

std::array<double, 3> mean_log_couplings(const Operator& matrix, const Grid& grid) {
  std::array<double, 3> sum{};
  std::array<double, 3> count{};
  const Point stride{1, grid.box[0], grid.box[0] * grid.box[1]};
  with_graph(matrix, [&](const auto& graph) {
    // A few thousand cells are sample enough, at a step that follows no line of the grid.
    const double step = std::max(1.0, graph.size() / (2000 * std::numbers::phi));
    for (int sample = 0; sample * step < graph.size(); ++sample) {
      const auto i = static_cast<Index>(sample * step);
      graph.all(i, [&](Index j, double weight) {
        for (int a = 0; a < 3; ++a) {
          const bool along = j < graph.size() ? j - i == stride[a] && grid.box[a] > 1
                                              : grid.position(j)[a] > grid.position(i)[a];
          if (weight <= 0 || !along) continue;
          sum[a] += std::log(weight);
          ++count[a];
        }
      });
    }
  });
  for (int a = 0; a < 3; ++a) {
    const double samples = matrix.layout.sum(count[a]);
    const double total = matrix.layout.sum(sum[a]);
    sum[a] = samples > 0 ? total / samples : -HUGE_VAL;
  }
  return sum;
}

/// The variance in each window, or -1 if it has a coupling that is not positive.
/// A window is a register long and three cells wide and deep. It stays off the rank's outer cells.
std::vector<float> window_variances(const Stencil<float>& stencil, const Grid& grid,
                                    const std::array<double, 3>& mean_log) {
  using Floats = Lanes<float, 8>;

  const auto depth = static_cast<Index>(stencil.axes == 3 ? 3 : 1);
  const auto samples = static_cast<float>(8 * 3 * depth * stencil.axes);
  const Index line = stencil.offset[1];
  const Index plane = stencil.offset[2];
  std::vector<float> variances;
  const auto measure_window = [&](Index first) {
    Floats sum{};
    Floats squares{};
    Floats least = Floats{} + 1;
    for (int a = 0; a < stencil.axes; ++a) {
      for (Index k = 0; k < 3 * depth; ++k) {
        const Floats w = load<8>(stencil.upper(a) + first + k % 3 * line + k / 3 * plane);
        // The bits of a float are nearly its logarithm.
        const Floats log = convert<float>(reinterpret_cast<Lanes<std::int32_t, 8>>(w)) *
                               (std::numbers::ln2_v<float> * 0x1p-23F) -
                           static_cast<float>(127 * std::numbers::ln2 + mean_log[a]);
        sum += log;
        squares += log * log;
        least = w < least ? w : least;
      }
    }
    const float mean = sum_of(sum) / samples;
    const float variance = sum_of(squares) / samples - mean * mean;
    variances.push_back(largest_of(-least) < 0 ? std::max(variance, 0.0F) : -1);
  };
  for (PetscInt z = depth / 3; z + depth + 2 * (depth / 3) <= grid.box[2]; z += depth) {
    for (PetscInt y = 1; y + 5 <= grid.box[1]; y += 3) {
      for (PetscInt x = 1; x + 10 <= grid.box[0]; x += 8) {
        const Index first =
            grid.row_at({grid.corner[0] + x, grid.corner[1] + y, grid.corner[2] + z});
        if (first >= 0 && first + 8 + 3 * line + depth * plane <= grid.rows) measure_window(first);
      }
    }
  }
  return variances;
}

}  // namespace

Texture measure_texture(const Operator& matrix, const Grid& grid) {
  Texture texture{mean_log_couplings(matrix, grid)};
  std::vector<float> variances;
  if (const auto* stencil = std::get_if<Stencil<float>>(&matrix.local); stencil && grid.two_point) {
    vectorised([&] { variances = window_variances(*stencil, grid, texture.mean_log); });
  }
  const double windows = matrix.layout.sum(count_of(variances));
  if (windows == 0) return texture;
  double sum = 0;
  for (const float variance : variances) sum += std::max(variance, 0.0F);
  texture.variance = matrix.layout.sum(sum) / windows;
  // A log-normal field has hardly any window so far above its mean; a fractured one has many.
  const double jump = std::min(2 + 5 * texture.variance, 20.0);
  const auto broken = std::ranges::count_if(
      variances, [&](float variance) { return variance < 0 || variance > jump; });
  texture.broken = matrix.layout.sum(static_cast<double>(broken)) / windows;
  return texture;
}

Point proportion_blocks(const Texture& texture, const Grid& grid, PetscInt cells,
                        PetscInt longest) {
  Point block{1, 1, 1};
  // Pressure spreads over a number of cells that goes with the square root of the coupling.
  const auto room = [&](int a) {
    return std::exp(texture.mean_log[a] / 2) / (static_cast<double>(block[a]) + 0.5);
  };
  while (true) {
    int best = -1;
    double most_room = 0;
    for (int a = 0; a < 3; ++a) {
      most_room = std::max(most_room, block[a] < grid.size[a] ? room(a) : 0);
      if (block[a] < std::min(grid.size[a], longest) && (best < 0 || room(a) > room(best))) {
        best = a;
      }
    }
    // A weak direction must not make up for a strong one that has reached the longest side.
    if (best < 0 || room(best) <= most_room / 2) return block;
    const auto volume = static_cast<double>(block[0] * block[1] * block[2]);
    if (volume * (1 + 0.5 / static_cast<double>(block[best])) > static_cast<double>(cells)) {
      return block;
    }
    ++block[best];
  }
}

}  // namespace cams
