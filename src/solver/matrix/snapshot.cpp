#include "solver/matrix/snapshot.hpp"

#include <bit>
#include <cmath>

#include "solver/machine/instructions.hpp"
#include "solver/matrix/graph.hpp"

namespace cams {
namespace {

std::uint32_t shorten(double value) {
  return static_cast<std::uint32_t>(std::bit_cast<std::uint64_t>(value) >> 32U);
}

double lengthen(std::uint32_t half) {
  return std::bit_cast<double>(std::uint64_t{half} << 32U);
}

/// Folds one more column into the digest of a row.
std::uint64_t mix_in(std::uint64_t digest, PetscInt column) {
  return (digest ^ static_cast<std::uint64_t>(column)) * 0x9E3779B97F4A7C15U;
}

/// Nearly the binary logarithm of the ratio, times 2^20; huge if the signs differ.
std::uint32_t gap_between(std::uint32_t a, std::uint32_t b) {
  return std::max(a, b) - std::min(a, b);
}

}  // namespace

Snapshot::Snapshot(const System& system) : layout_(system.matrix.layout) {
  const Operator& matrix = system.matrix;
  start_.resize(matrix.size() + 1);
  start_[0] = 0;
  with_graph(matrix, [&](const auto& graph) {
    for (Index i = 0; i < graph.size(); ++i) {
      std::uint64_t digest = i;
      start_[i + 1] = start_[i] + 1;
      graph.all(i, [&](Index j, auto) {
        digest = mix_in(digest, matrix.global_row(j));
        ++start_[i + 1];
      });
      pattern_ += digest;
    }
  });
  values_.resize(start_.back());
  accept(system, Array<std::uint8_t>(matrix.size(), 1));
}

void Snapshot::accept(const System& system, const Array<std::uint8_t>& rows) {
  with_graph(system.matrix, [&](const auto& graph) {
    for (Index i = 0; i < graph.size(); ++i) {
      if (!rows[i]) continue;
      const double unscale = system.unscale_of(i);
      std::uint32_t* value = &values_[start_[i]];
      *value++ = shorten(unscale * graph.row_sum(i));
      graph.all(i, [&](Index, double weight) { *value++ = shorten(unscale * weight); });
    }
  });
}

Drift Snapshot::compare(const System& system, double threshold, double row_sum_floor) const {
  const Operator& matrix = system.matrix;
  Drift drift;
  if (!(matrix.layout == layout_)) return {.reshaped = true, .moved = {}};
  drift.moved.assign(matrix.size_with_ghosts(), 0);
  constexpr double kOctave = 1 << 20;
  // Under this gap no coupling can have passed the threshold, which spares most rows the
  // arithmetic.
  const auto safe_gap = static_cast<std::uint32_t>(kOctave * std::min(threshold / 2, 0.5));
  std::uint64_t pattern = 0;
  with_graph(matrix, [&](const auto& graph) {
    for (Index i = 0; i < graph.size(); ++i) {
      const double unscale = system.unscale_of(i);
      const std::uint32_t* old = &values_[start_[i]];
      const Index length = start_[i + 1] - start_[i];
      std::uint64_t digest = i;
      std::uint32_t gap = gap_between(old[0], shorten(unscale * graph.row_sum(i)));
      Index k = 0;
      graph.all(i, [&](Index j, double weight) {
        digest = mix_in(digest, matrix.global_row(j));
        gap = std::max(gap, gap_between(old[std::min(++k, length - 1)], shorten(unscale * weight)));
      });
      pattern += digest;
      if (gap <= std::max(safe_gap, 1U) || k + 1 != length) continue;

      const double diagonal = std::abs(unscale * graph.diagonal(i));
      double change = 0;
      const auto measure = [&](double before, double now, double floor) {
        const double base = std::min(std::abs(before), std::abs(now)) + floor * diagonal;
        change = std::max(change, std::abs(now - before) / base);
      };
      measure(lengthen(*old), lengthen(shorten(unscale * graph.row_sum(i))), row_sum_floor);
      graph.all(i, [&](Index, double weight) {
        measure(lengthen(*++old), lengthen(shorten(unscale * weight)), 1e-12);
      });
      drift.moved[i] = change > threshold ? 1 : 0;
      drift.cells += drift.moved[i];
      drift.cells_far += change > 9 ? 1 : 0;
      drift.largest_factor = std::max(drift.largest_factor, 1 + change);
    }
  });
  drift.reshaped = layout_.any(pattern != pattern_);
  drift.cells = layout_.sum(drift.cells);
  drift.cells_far = layout_.sum(drift.cells_far);
  drift.largest_factor = layout_.max(drift.largest_factor);
  return drift;
}

}  // namespace cams
