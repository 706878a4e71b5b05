#include "solver/coarse/edges.hpp"

#include <limits>

#include "solver/parallel/mail.hpp"

namespace cams {
namespace {

double backward_of(const EdgeRuns& edges, Index k) {
  return (edges.symmetric ? edges.forward : edges.backward)[k];
}

/// One run for each row, in order, with each pair once.
EdgeRuns merge_repeats(const EdgeRuns& edges, Index rows) {
  Array<Index> first_run(rows, -1);
  Array<Index> next_run(edges.runs.size());
  for (Index r = count_of(edges.runs) - 1; r >= 0; --r) {
    next_run[r] = std::exchange(first_run[edges.runs[r].row], r);
  }
  EdgeRuns merged(edges.symmetric);
  merged.runs.reserve(rows);
  merged.make_room(edges.count);
  Array<Index> seen_in(rows, -1);
  Array<double> forward(rows, 0.0);
  Array<double> backward(edges.symmetric ? 0 : rows, 0.0);
  Array<Index> touched(rows + 1);
  for (Index row = 0; row < rows; ++row) {
    Index count = 0;
    for (Index r = first_run[row]; r >= 0; r = next_run[r]) {
      for (Index k = edges.runs[r].begin, end = edges.runs[r].end; k < end; ++k) {
        const Index column = touched[count] = edges.column[k];
        count += std::exchange(seen_in[column], row) != row ? 1 : 0;
        forward[column] += edges.forward[k];
        if (!edges.symmetric) backward[column] += edges.backward[k];
      }
    }
    merged.make_room(count);
    merged.runs.push_back({row, merged.count, merged.count + count});
    for (Index k = 0; k < count; ++k, ++merged.count) {
      const Index column = merged.column[merged.count] = touched[k];
      merged.forward[merged.count] = std::exchange(forward[column], 0.0);
      if (!edges.symmetric) merged.backward[merged.count] = std::exchange(backward[column], 0.0);
    }
  }
  return merged;
}

struct GlobalEdge {
  PetscInt row;
  PetscInt column;
  double forward;
  double backward;
};

void append_edge(EdgeRuns& edges, Index row, Index column, double forward, double backward) {
  edges.make_room(1);
  edges.runs.push_back({row, edges.count, edges.count + 1});
  edges.column[edges.count] = column;
  edges.forward[edges.count] = forward;
  if (!edges.symmetric) edges.backward[edges.count] = backward;
  ++edges.count;
}

/// Takes out the edges that reach other ranks. As columns ascend, these end their runs.
EdgeRuns split_off_foreign(EdgeRuns& edges, Index owned) {
  EdgeRuns foreign(edges.symmetric);
  for (EdgeRuns::Run& run : edges.runs) {
    while (run.end > run.begin && edges.column[run.end - 1] >= owned) {
      const Index k = --run.end;
      append_edge(foreign, run.row, edges.column[k], edges.forward[k], backward_of(edges, k));
    }
  }
  return foreign;
}

/// Leaves the edges between this rank's own rows, and returns its couplings to those of others.
std::vector<GlobalCoupling> exchange_edges(EdgeRuns& edges, const CoarseColumns& basis) {
  const Layout& coarse = basis.coarse;
  const EdgeRuns foreign = merge_repeats(split_off_foreign(edges, coarse.size()), basis.columns());
  Mail<GlobalEdge> outgoing;
  for (const EdgeRuns::Run& run : foreign.runs) {
    for (Index k = run.begin; k < run.end; ++k) {
      const GlobalEdge edge{basis.global_column(run.row), basis.global_column(foreign.column[k]),
                            foreign.forward[k], backward_of(foreign, k)};
      const int row_owner = coarse.owner(edge.row);
      const int column_owner = coarse.owner(edge.column);
      outgoing[row_owner].push_back(edge);
      if (column_owner != row_owner) outgoing[column_owner].push_back(edge);
    }
  }
  std::vector<GlobalCoupling> border;
  for (const auto& [row, column, forward, backward] : deliver(coarse.comm(), outgoing)) {
    if (!coarse.owns(column)) {
      border.push_back({row, column, forward});
    } else if (!coarse.owns(row)) {
      border.push_back({column, row, backward});
    } else {
      append_edge(edges, static_cast<Index>(row - coarse.first()),
                  static_cast<Index>(column - coarse.first()), forward, backward);
    }
  }
  return border;
}

/// Rows of the given lengths, holding only padding. The lengths become the next free places.
template <class Real>
Triangle<Real> padded_rows(Array<Index>& length) {
  constexpr int kStep = Triangle<Real>::kRowStep;
  Triangle<Real> triangle;
  triangle.start.resize(length.size() + 1);
  for (std::size_t i = 0; i < length.size(); ++i) {
    triangle.start[i + 1] = triangle.start[i] + (length[i] + kStep - 1) / kStep * kStep;
    length[i] = triangle.start[i];
  }
  triangle.weight.assign(triangle.start.back(), 0);
  triangle.column.resize(triangle.start.back());
  for (Index i = 0; i < count_of(length); ++i) {
    std::fill(triangle.column.begin() + triangle.start[i],
              triangle.column.begin() + triangle.start[i + 1], i);
  }
  triangle.index_steps();
  return triangle;
}

/// Transposing sorts, so the lower triangle comes from the edges and the upper from the lower.
template <class Real>
SparseRows<Real> compress(const EdgeRuns& edges, const std::vector<double>& row_sum, Index size) {
  Array<Index> below(size, 0);
  Array<Index> above(size, 0);
  for (Index i = 0; i < size; ++i) {
    above[i] = edges.runs[i].end - edges.runs[i].begin;
    for (Index k = edges.runs[i].begin; k < edges.runs[i].end; ++k) ++below[edges.column[k]];
  }
  SparseRows<Real> rows{padded_rows<Real>(below), padded_rows<Real>(above), Padded<Real>(size)};
  Array<Real> mirrored(rows.lower.weight.size());
  for (Index i = 0; i < size; ++i) {
    rows.row_sum[i] = static_cast<Real>(row_sum[i]);
    for (Index k = edges.runs[i].begin; k < edges.runs[i].end; ++k) {
      const Index place = below[edges.column[k]]++;
      rows.lower.column[place] = i;
      rows.lower.weight[place] = static_cast<Real>(backward_of(edges, k));
      mirrored[place] = static_cast<Real>(edges.forward[k]);
    }
  }
  for (Index j = 0; j < size; ++j) {
    for (Index k = rows.lower.start[j]; k < below[j]; ++k) {
      const Index place = above[rows.lower.column[k]]++;
      rows.upper.column[place] = j;
      rows.upper.weight[place] = mirrored[k];
    }
  }
  return rows;
}

}  // namespace

void EdgeRuns::make_room(std::size_t extra) {
  if (count + extra <= column.size()) return;
  const std::size_t size = std::max(count + extra, 2 * column.size());
  if (count + extra > std::numeric_limits<Index>::max()) throw std::bad_alloc();
  column.resize(size);
  forward.resize(size);
  if (!symmetric) backward.resize(size);
}

Operator assemble_operator(EdgeRuns edges, const std::vector<double>& row_sum,
                           const CoarseColumns& basis, Precision precision) {
  Operator coarse;
  coarse.layout = basis.coarse;
  coarse.symmetric = edges.symmetric;
  std::vector<GlobalCoupling> border;
  if (coarse.layout.ranks() > 1) border = exchange_edges(edges, basis);
  edges = merge_repeats(edges, basis.columns());

  if (precision == Precision::kMixed) {
    coarse.local = compress<float>(edges, row_sum, coarse.size());
  } else {
    coarse.local = compress<double>(edges, row_sum, coarse.size());
  }
  set_border(coarse, std::move(border));
  return coarse;
}

}  // namespace cams
