#include "support/finite_elements.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace cams::test {
namespace {

void fix_ends(Problem& system, const std::vector<double>& x) {
  for (int node = 0; node < system.size(); ++node) {
    if (x[node] == 0 || x[node] == 1) {
      fix_pressure(system, {node}, 1 - x[node], Clear::rows_and_columns);
    }
  }
}

/// Stiffness and mass on the unit interval, by degree. Degree 0 serves a missing dimension.
constexpr double kStiffness[3][3][3] = {
    {{0}},
    {{1, -1}, {-1, 1}},
    {{7. / 3, -8. / 3, 1. / 3}, {-8. / 3, 16. / 3, -8. / 3}, {1. / 3, -8. / 3, 7. / 3}}};
constexpr double kMass[3][3][3] = {
    {{1}},
    {{1. / 3, 1. / 6}, {1. / 6, 1. / 3}},
    {{4. / 30, 2. / 30, -1. / 30}, {2. / 30, 16. / 30, 2. / 30}, {-1. / 30, 2. / 30, 4. / 30}}};

std::vector<Cell> lattice(const Cell& counts) {
  const int count = counts[0] * counts[1] * counts[2];
  std::vector<Cell> points(count);
  for (int i = 0; i < count; ++i) {
    points[i] = {i % counts[0], i / counts[0] % counts[1], i / (counts[0] * counts[1])};
  }
  return points;
}

double box_entry(const Cell& degrees, const Point& sides, const Cell& a, const Cell& b) {
  double sum = 0;
  for (int derived = 0; derived < 3; ++derived) {
    double product = 1;
    for (int k = 0; k < 3; ++k) {
      product *= k == derived ? kStiffness[degrees[k]][a[k]][b[k]] / sides[k]
                              : kMass[degrees[k]][a[k]][b[k]] * sides[k];
    }
    sum += product;
  }
  return sum;
}

Point combine(double a, const Point& u, double b, const Point& v) {
  return {a * u[0] + b * v[0], a * u[1] + b * v[1], a * u[2] + b * v[2]};
}

Point cross(const Point& u, const Point& v) {
  return {u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]};
}

double dot(const Point& u, const Point& v) {
  return u[0] * v[0] + u[1] * v[1] + u[2] * v[2];
}

struct Mesh {
  std::vector<Point> vertices;
  std::vector<std::vector<int>> simplices;
};

/// Each box is cut along the paths from one corner to the opposite one.
Mesh jittered_mesh(const Cell& cells, Draws& draws) {
  const int dimensions = cells[2] > 0 ? 3 : 2;
  const double jitter = dimensions == 2 ? 0.24 : 0.16;  // Any more could turn a simplex over.
  Mesh mesh;
  for (const Cell& at : lattice({cells[0] + 1, cells[1] + 1, cells[2] + 1})) {
    Point& vertex = mesh.vertices.emplace_back();
    for (int k = 0; k < dimensions; ++k) {
      const bool inner = 0 < at[k] && at[k] < cells[k];
      vertex[k] = (at[k] + (inner ? draws.between(-jitter, jitter) : 0)) / cells[k];
    }
  }
  const Cell stride{1, cells[0] + 1, (cells[0] + 1) * (cells[1] + 1)};
  for (const Cell& box : lattice({cells[0], cells[1], std::max(cells[2], 1)})) {
    const int mirrored = dimensions == 2 && draws.chance(0.5) ? 1 : 0;
    Cell axes{0, 1, 2};
    do {
      std::vector<int> path{std::inner_product(box.begin(), box.end(), stride.begin(), mirrored)};
      for (int k = 0; k < dimensions; ++k) {
        path.push_back(path.back() + (mirrored == 1 && axes[k] == 0 ? -1 : stride[axes[k]]));
      }
      mesh.simplices.push_back(path);
    } while (std::next_permutation(axes.begin(), axes.begin() + dimensions));
  }
  return mesh;
}

/// The gradients of the barycentric coordinates, and a constant multiple of the volume.
std::pair<std::vector<Point>, double> geometry(const Mesh& mesh, const std::vector<int>& corners) {
  std::array<Point, 3> edges{{{}, {}, {0, 0, 1}}};
  for (std::size_t k = 1; k < corners.size(); ++k) {
    edges[k - 1] = combine(1, mesh.vertices[corners[k]], -1, mesh.vertices[corners[0]]);
  }
  const double determinant = dot(edges[0], cross(edges[1], edges[2]));
  std::vector<Point> gradients(corners.size());
  for (std::size_t k = 1; k < corners.size(); ++k) {
    gradients[k] = combine(1 / determinant, cross(edges[k % 3], edges[(k + 1) % 3]), 0, {});
    gradients[0] = combine(1, gradients[0], -1, gradients[k]);
  }
  return {gradients, std::abs(determinant)};
}

/// The gradient of the shape function of the node between corners a and b, or at a = b, at one of
/// the points of the quadrature rule of second order.
Point shape_gradient(int degree, const std::vector<Point>& gradients, int a, int b, int point) {
  if (degree == 1) return gradients[a];
  const double far = gradients.size() == 3 ? 1. / 6 : (5 - std::sqrt(5.)) / 20;
  const auto lambda = [&](int k) { return k == point ? 1 - (gradients.size() - 1) * far : far; };
  return a == b ? combine(4 * lambda(a) - 1, gradients[a], 0, {})
                : combine(4 * lambda(a), gradients[b], 4 * lambda(b), gradients[a]);
}

}  // namespace

Problem box_elements(int degree, const Cell& cells) {
  Draws draws(7);
  const auto field = lognormal_field(1.5, draws);
  const Cell degrees{degree, degree, cells[2] > 0 ? degree : 0};
  const Cell boxes{cells[0], cells[1], std::max(cells[2], 1)};
  Cell nodes;
  std::array<std::vector<double>, 3> widths;
  for (int k = 0; k < 3; ++k) {
    nodes[k] = degrees[k] * boxes[k] + 1;
    for (int i = 0; i < boxes[k]; ++i) widths[k].push_back(draws.between(0.5, 1.5) / boxes[k]);
  }
  Problem system;
  std::vector<double> x;
  for (const Cell& node : lattice(nodes)) {
    system.add_unknown(draws.between(0, 1e-3));
    x.push_back(node[0] / (nodes[0] - 1.0));
  }
  const auto local_nodes = lattice({degrees[0] + 1, degrees[1] + 1, degrees[2] + 1});
  for (const Cell& box : lattice(boxes)) {
    const Point sides{widths[0][box[0]], widths[1][box[1]], widths[2][box[2]]};
    const double k =
        field({1. * box[0] / boxes[0], 1. * box[1] / boxes[1], 1. * box[2] / boxes[2]});
    const auto number = [&](const Cell& a) {
      return degree * box[0] + a[0] +
             nodes[0] * (degree * box[1] + a[1] + nodes[1] * (degree * box[2] + a[2]));
    };
    for (const Cell& a : local_nodes) {
      for (const Cell& b : local_nodes) {
        system.rows[number(a)][number(b)] += k * box_entry(degrees, sides, a, b);
      }
    }
  }
  fix_ends(system, x);
  return system;
}

Problem simplex_elements(int degree, const Cell& cells) {
  Draws draws(11);
  const auto field = lognormal_field(1.5, draws);
  const Mesh mesh = jittered_mesh(cells, draws);
  Problem system;
  std::vector<double> x;
  std::map<std::pair<int, int>, int> numbers;
  for (const auto& corners : mesh.simplices) {
    const int count = static_cast<int>(corners.size());
    std::vector<std::array<int, 3>> nodes;  // Two corners and the unknown between them.
    for (int a = 0; a < count; ++a) {
      for (int b = degree == 1 ? a : 0; b <= a; ++b) {
        const auto [place, added] = numbers.emplace(std::minmax(corners[a], corners[b]), x.size());
        if (added) {
          system.add_unknown(draws.between(0, 1e-3));
          x.push_back((mesh.vertices[corners[a]][0] + mesh.vertices[corners[b]][0]) / 2);
        }
        nodes.push_back({a, b, place->second});
      }
    }
    const auto [gradients, volume] = geometry(mesh, corners);
    const double weight = field(mesh.vertices[corners[0]]) * volume / count;
    for (int point = 0; point < count; ++point) {
      for (const auto& [a, b, row] : nodes) {
        const Point test = shape_gradient(degree, gradients, a, b, point);
        for (const auto& [c, d, column] : nodes) {
          system.rows[row][column] +=
              weight * dot(test, shape_gradient(degree, gradients, c, d, point));
        }
      }
    }
  }
  fix_ends(system, x);
  return system;
}

}  // namespace cams::test
