// A reservoir model on a Cartesian grid, or one rank's part of it.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace cams {

/// A count or an index in x, y and z.
using Cells = std::array<std::int64_t, 3>;

inline constexpr std::int64_t kMaxModelCells = 2'000'000'000;
inline constexpr double kDefaultPorosity = 0.1;

/// A box of cells. Values over it are stored with x fastest, then y, then z.
struct Box {
  Cells first{};
  Cells size{};

  [[nodiscard]] std::int64_t count() const { return size[0] * size[1] * size[2]; }
  [[nodiscard]] Cells strides() const { return {1, size[0], size[0] * size[1]}; }
  [[nodiscard]] std::int64_t offset(const Cells& cell) const {
    return cell[0] - first[0] + size[0] * (cell[1] - first[1] + size[1] * (cell[2] - first[2]));
  }
  [[nodiscard]] Cells cell(std::int64_t offset) const {
    return {first[0] + offset % size[0], first[1] + offset / size[0] % size[1],
            first[2] + offset / size[0] / size[1]};
  }
  [[nodiscard]] bool contains(const Cells& cell) const {
    for (int axis = 0; axis < 3; ++axis) {
      if (cell[axis] < first[axis] || cell[axis] >= first[axis] + size[axis]) return false;
    }
    return true;
  }
};

template <class Visit>
void for_each_cell(const Box& box, Visit&& visit) {
  for (auto k = box.first[2]; k < box.first[2] + box.size[2]; ++k) {
    for (auto j = box.first[1]; j < box.first[1] + box.size[1]; ++j) {
      for (auto i = box.first[0]; i < box.first[0] + box.size[0]; ++i) visit(Cells{i, j, k});
    }
  }
}

struct Grid {
  Cells size{};
  std::array<double, 3> spacing{1, 1, 1};  ///< Metres.
  std::vector<double> thickness{};         ///< Of each layer, in metres. Empty: spacing[2].

  [[nodiscard]] Box whole() const { return {{}, size}; }
  [[nodiscard]] double layer_thickness(std::int64_t layer) const {
    return thickness.empty() ? spacing[2] : thickness[layer];
  }
};

/// Every array holds one value for each cell of `box`. All but permx may be empty.
struct Model {
  Grid grid;
  Box box;
  std::vector<double> permx;         ///< Millidarcies.
  std::vector<double> permy;         ///< Empty: permx.
  std::vector<double> permz;         ///< Empty: permx.
  std::vector<double> poro;          ///< Empty: default_porosity.
  std::vector<double> ntg;           ///< Net-to-gross ratio. Empty: 1.
  std::vector<std::uint8_t> active;  ///< 0 or 1. Empty: 1.

  [[nodiscard]] const std::vector<double>& permeability(int axis) const {
    const auto& own = axis == 0 ? permx : axis == 1 ? permy : permz;
    return own.empty() ? permx : own;
  }
  [[nodiscard]] double porosity(std::int64_t offset) const {
    return poro.empty() ? kDefaultPorosity : poro[offset];
  }
  [[nodiscard]] double net_to_gross(std::int64_t offset) const {
    return ntg.empty() ? 1 : ntg[offset];
  }
  [[nodiscard]] bool is_active(std::int64_t offset) const {
    return active.empty() || active[offset] != 0;
  }
};

/// "(i, j, k)", counted from 1 as reservoir engineers do.
std::string cell_name(const Cells& cell);

/// What is wrong with a size (not positive, or past max_model_cells), if anything.
std::optional<std::string> size_complaint(const Cells& size);

/// What is wrong with the size, the spacing or the thicknesses, if anything.
std::optional<std::string> grid_complaint(const Grid& grid);

/// What is wrong with the grid or with the values of an active cell, if anything.
std::optional<std::string> model_complaint(const Model& model);

}  // namespace cams
