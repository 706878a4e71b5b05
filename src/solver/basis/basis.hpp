// Basis functions: for each primal block, a pressure field that is 1 at its vertex, 0 at all other
// vertices, and solves the flow equation on each dual block in between.
//
// Each dual block solves for all functions k of its support
//
//     s_i P_ik + sum_j w_ij (P_ik - P_jk) = 0,
//
// with the values of the cells around it as boundary values. If a share of a neighbour's weights
// belongs to functions outside the support, that share of the coupling is dropped. So the functions
// sum to one wherever nothing leaks.
//
// Under reduced conditions, each stage takes its boundary values from the solutions of the earlier
// ones. Under relaxed conditions all take the predicted values, so all are solved at once.
#pragma once

#include "kernels/block_solver.hpp"
#include "solver/basis/dual_blocks.hpp"

namespace cams {

/// Construction and solve_again() are collective.
class Basis {
 public:
  Basis(const FlowGraph& flow, DualGrid dual);
  Basis(const Basis&) = delete;
  Basis& operator=(const Basis&) = delete;

  [[nodiscard]] const Prolongation& prolongation() const { return dual_.basis; }
  [[nodiscard]] const DualGrid& dual_grid() const { return dual_; }
  [[nodiscard]] const DualBlocks& dual_blocks() const { return blocks_; }

  /// Collective. Must precede the next four.
  void prepare_updates(const Pattern& pattern, const Partition& partition);
  /// Solves the dual blocks that have a `stale` row, and under reduced conditions those that they
  /// bound. It flags every row that it changes. The supports stay.
  void solve_again(const FlowGraph& flow, Flags& stale);
  /// Under relaxed conditions, a leak lowers the sum of the functions for some cells around it. If
  /// only its own row were solved again when it falls, those cells would go on draining each other.
  /// So this flags all rows whose functions sum to less than one.
  void flag_draining_rows(const FlowGraph& flow, Flags& stale) const;
  /// Collective. A fixed row has no part in the coarse space. So the weights of the rows that are
  /// flagged kFixed are set aside, and those flagged kFreed get theirs back. Only these `bits`
  /// count.
  void set_aside_and_restore(const Flags& moved, int bits);
  /// Since the last solve.
  [[nodiscard]] bool has_weights_set_aside(Index i) const { return is_set_aside_[i] != 0; }

  [[nodiscard]] std::size_t bytes() const {
    return dual_.basis.bytes() + bytes_of(dual_.stage, column_, set_aside_, is_set_aside_) +
           blocks_.bytes() + (links_.empty() ? 0 : links_.size() * bytes_of(links_.front()));
  }

 private:
  /// A range of stages whose blocks are solved in one pass.
  struct Stages {
    int first;
    int end;
    [[nodiscard]] bool has(int stage) const { return stage >= first && stage < end; }
  };

  /// A dual block must be `stale` in all its rows on this rank, or in none.
  void solve(const FlowGraph& flow, Flags& stale);
  /// The stale rows of these stages, in the blocks that have anything to solve.
  void choose_rows(const FlowGraph& flow, Stages stages, const Flags& stale);
  void solve_stages(const FlowGraph& flow, Stages stages, Flags& stale);
  template <class Values>
  void solve_cut_blocks(const FlowGraph& flow, const BlockEquations& equations, Stages stages,
                        Flags& stale);
  void flag_bounded_rows(const Pattern& pattern, int stage, Flags& stale) const;

  DualGrid dual_;
  DualBlocks blocks_;
  // From the first update on.
  Array<Index> column_;  // of each node's primal block
  Array<float> set_aside_;
  Flags is_set_aside_;

  // Room to work in, which an update must not allocate again.
  Flags is_draining_;
  Flags chosen_;
  BlockEquations::Links links_;
  BlockSolver solver_;
  Array<double> leaks_;
  Array<double> values_;
  Flags wanted_;
  CutBlocks::Factors cut_factors_;
};

}  // namespace cams
