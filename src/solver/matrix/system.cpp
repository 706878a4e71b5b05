#include "solver/matrix/system.hpp"

#include <cmath>
#include <limits>

#include "petsc/vector_view.hpp"
#include "solver/events.hpp"
#include "solver/machine/instructions.hpp"
#include "solver/matrix/graph.hpp"
#include "solver/matrix/symmetry.hpp"

namespace cams {
namespace {

/// A row sum below this share of the diagonal is the rounding error of a zero.
constexpr double kRowSumNoise = 2e-14;
/// Leaves single precision room for the spread of the right-hand side and of the solution.
constexpr double kWidestSingleRange = 1e24;

template <class Real>
class StencilWriter {
 public:
  StencilWriter(Index size, const std::array<Index, 3>& offsets) {
    result.axes = offsets[2] > 0 ? 3 : 2;
    result.offset = offsets;
    for (int a = 0; a < result.axes; ++a) {
      result.forward[a] = Padded<Real>(size, result.reach());
      result.backward[a] = Padded<Real>(size, result.reach());
    }
    result.row_sum = Padded<Real>(size);
  }
  void add(Index i, Index j, Real weight) {
    const Index distance = std::abs(j - i);
    const int axis = (distance > 1) + (distance > result.offset[1]);
    (j > i ? result.forward : result.backward)[axis][std::min(i, j)] = weight;
  }
  void add_whole_row(Index i, const double* values, double factor) {
    for (int a = 0; a < 3; ++a) {
      result.backward[a][i - result.offset[a]] = static_cast<Real>(factor * values[2 - a]);
      result.forward[a][i] = static_cast<Real>(factor * values[4 + a]);
    }
  }
  void end_row(Index /*i*/) {}
  void finish() {}

  Stencil<Real> result;
};

template <class Real>
class SparseWriter {
 public:
  SparseWriter(Index size, const std::array<std::size_t, 2>& room) {
    for (const bool upper : {false, true}) {
      side(upper).start.resize(size + 1);
      side(upper).column.resize(room[upper] + kStep);
      side(upper).weight.resize(room[upper] + kStep);
      column_[upper] = side(upper).column.data();
      weight_[upper] = side(upper).weight.data();
    }
    result.row_sum = Padded<Real>(size);
  }
  void add(Index i, Index j, Real weight) {
    if (weight != 0) j > i ? append<1>(j, weight) : append<0>(j, weight);
  }
  void end_row(Index i) {
    for (const bool upper : {false, true}) {
      store(column_[upper] + filled_[upper], Lanes<Index, kStep>{} + i);
      store(weight_[upper] + filled_[upper], Lanes<Real, kStep>{});
      filled_[upper] = (filled_[upper] + kStep - 1) / kStep * kStep;
      side(upper).start[i + 1] = static_cast<Index>(filled_[upper]);
    }
  }
  void finish() {
    for (const bool upper : {false, true}) {
      side(upper).column.resize(filled_[upper]);
      side(upper).weight.resize(filled_[upper]);
      side(upper).index_steps();
    }
  }

  SparseRows<Real> result;

 private:
  static constexpr int kStep = Triangle<Real>::kRowStep;
  Triangle<Real>& side(bool upper) { return upper ? result.upper : result.lower; }
  template <int Side>
  void append(Index j, Real weight) {
    column_[Side][filled_[Side]] = j;
    weight_[Side][filled_[Side]++] = weight;
  }

  std::array<Index*, 2> column_{};
  std::array<Real*, 2> weight_{};
  std::array<std::size_t, 2> filled_{};
};

/// Turns the rows of a matrix into the operator of a system whose scales are set.
class Transcription {
 public:
  Transcription(const AijRows& rows, const Survey& found, std::span<const double> accumulation)
      : rows_(rows),
        offsets_(found.offsets),
        room_(found.triangle_sizes),
        accumulation_(accumulation) {
    if (!found.any_fixed) return;
    const Halo halo(rows.layout(), rows.ghost_rows());
    is_fixed_.assign(rows.layout().size() + halo.size(), 0);
    for (const FixedRow& fixed : found.fixed) is_fixed_[fixed.row] = 1;
    halo.fetch(is_fixed_);
  }

  void write(System& system, Precision precision) {
    system.matrix = {};
    system.matrix.layout = rows_.layout();
    to_fixed_.clear();
    precision == Precision::kMixed ? write_as<float>(system) : write_as<double>(system);
    detect_symmetry(system.matrix);
  }

  [[nodiscard]] Handle<Mat> couplings_to_fixed_rows() const {
    const Layout& layout = rows_.layout();
    Handle<Mat> result;
    if (!layout.any(!to_fixed_.empty())) return result;
    std::vector<PetscInt> own(layout.size(), 0);
    std::vector<PetscInt> other(layout.size(), 0);
    for (const auto& c : to_fixed_) ++(layout.owns(c.column) ? own : other)[c.row - layout.first()];
    check(MatCreateAIJ(layout.comm(), layout.size(), layout.size(), layout.total(), layout.total(),
                       0, own.data(), 0, other.data(), result.out()));
    for (const auto& c : to_fixed_) {
      check(MatSetValue(result, c.row, c.column, c.weight, INSERT_VALUES));
    }
    check(MatAssemblyBegin(result, MAT_FINAL_ASSEMBLY));
    check(MatAssemblyEnd(result, MAT_FINAL_ASSEMBLY));
    return result;
  }

 private:
  template <class Real>
  void write_as(System& system) {
    if (offsets_[0] > 0) {
      write_with(system, StencilWriter<Real>(rows_.layout().size(), offsets_));
    } else {
      write_with(system, SparseWriter<Real>(rows_.layout().size(), room_));
    }
  }

  [[nodiscard]] bool is_fixed(Index i) const { return !is_fixed_.empty() && is_fixed_[i] != 0; }

  [[nodiscard]] bool touches_fixed(Index i) const {
    if (is_fixed_.empty()) return false;
    unsigned any = 0;
    for (const Index offset : offsets_) any |= is_fixed_[i - offset] | is_fixed_[i + offset];
    return any != 0;
  }

  /// Returns the sum of the entries written, and the diagonal.
  template <class Writer>
  std::pair<double, double> write_row(Index i, double scale, Writer& writer,
                                      std::vector<GlobalCoupling>& border) {
    if constexpr (requires { &Writer::add_whole_row; }) {
      if (const double* v = rows_.whole_stencil(i, offsets_); v && !touches_fixed(i)) {
        writer.add_whole_row(i, v, -scale);
        return {(v[0] + v[1]) + (v[2] + v[4]) + (v[5] + v[6]) + v[3], v[3]};
      }
    }
    const PetscInt first = rows_.layout().first();
    double sum = 0;
    double diagonal = 0;
    rows_.local(i, [&](Index j, double value) {
      if (value == 0) return;
      if (is_fixed(j)) return to_fixed_.push_back({first + i, first + j, -value});
      sum += value;
      j == i ? void(diagonal = value) : writer.add(i, j, -scale * value);
    });
    rows_.remote(i, [&](Index ghost, double value) {
      if (value == 0) return;
      const PetscInt j = rows_.ghost_rows()[ghost];
      if (is_fixed(rows_.layout().size() + ghost)) {
        return to_fixed_.push_back({first + i, j, -value});
      }
      sum += value;
      border.push_back({first + i, j, -scale * value});
    });
    return {sum, diagonal};
  }

  template <class Writer>
  void write_with(System& system, Writer writer) {
    std::vector<GlobalCoupling> border;
    vectorised([&] {
      for (Index i = 0, n = rows_.layout().size(); i < n; ++i) {
        if (!is_fixed(i)) {
          const double scale = system.scale_of(i);
          auto [sum, diagonal] = write_row(i, scale, writer, border);
          sum -= accumulation_.empty() ? 0 : accumulation_[i];
          writer.result.row_sum[i] =
              std::abs(sum) > kRowSumNoise * std::abs(diagonal) ? scale * sum : 0;
        }
        writer.end_row(i);
      }
    });
    writer.finish();
    system.matrix.local = std::move(writer.result);
    set_border(system.matrix, std::move(border));
  }

  const AijRows& rows_;
  std::array<Index, 3> offsets_;
  std::array<std::size_t, 2> room_;
  std::span<const double> accumulation_;
  Array<std::uint8_t> is_fixed_;
  std::vector<GlobalCoupling> to_fixed_;
};

/// Multiplies `scale` by a power of two that centres the range on 1.
Precision centre(double& scale, double smallest, double largest, Precision wanted) {
  scale = std::ldexp(scale, -(std::ilogb(smallest) + std::ilogb(largest)) / 2);
  return largest / smallest > kWidestSingleRange ? Precision::kDouble : wanted;
}

Array<double> signs_of_coupled_rows(const AijRows& rows, const Survey& found) {
  Array<double> sign(rows.layout().size(), found.any_negative ? -1 : 1);
  for (Index i = 0; i < count_of(sign) && found.any_negative && found.any_positive; ++i) {
    rows.local(i, [&](Index j, double value) {
      if (j == i) sign[i] = std::copysign(1.0, value);
    });
  }
  for (const FixedRow& fixed : found.fixed) sign[fixed.row] = 0;
  return sign;
}

Precision symmetrise_scales(System& system, Precision wanted) {
  const Operator& matrix = system.matrix;
  Array<double> scale = symmetrising_scale(matrix);
  double smallest = std::numeric_limits<double>::max();
  double largest = 0;
  with_graph(matrix, [&](const auto& graph) {
    for (Index i = 0; i < graph.size(); ++i) {
      const double diagonal = scale[i] * graph.diagonal(i);
      if (diagonal > 0) smallest = std::min(smallest, diagonal);
      largest = std::max(largest, diagonal);
      if (!system.row_scale.empty()) scale[i] *= system.row_scale[i];
    }
  });
  system.row_scale = std::move(scale);
  return centre(system.scale, matrix.layout.min(smallest), matrix.layout.max(largest), wanted);
}

}  // namespace

System read_system(Mat matrix, Vec accumulation, Precision precision) {
  const Timed timed(Event::kRead);
  const AijRows rows(matrix);
  Survey found = survey(rows);
  System system;
  if (found.any_fixed || (found.any_negative && found.any_positive)) {
    system.row_scale = signs_of_coupled_rows(rows, found);
  } else if (found.any_negative) {
    system.scale = -1;
  }
  std::optional<ReadView> stored;
  if (accumulation) stored.emplace(accumulation);
  Transcription transcription(rows, found, stored ? *stored : std::span<const double>{});
  transcription.write(
      system, centre(system.scale, found.smallest_diagonal, found.largest_diagonal, precision));
  if (!system.matrix.symmetric) transcription.write(system, symmetrise_scales(system, precision));
  system.to_fixed = transcription.couplings_to_fixed_rows();
  system.fixed = std::move(found.fixed);
  return system;
}

}  // namespace cams
