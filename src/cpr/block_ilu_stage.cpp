#include <variant>

#include "cpr/second_stage.hpp"
#include "kernels/blocks/block_ilu.hpp"

namespace cams::cpr {
namespace {

using blocks::BlockIlu;

/// Single precision errs by about 1e-6 in a pivot, times the pivot's growth. Up to this growth
/// that is a tenth of it, which is less than what an incomplete factorisation drops.
constexpr double kMostGrowthInSingle = 1e5;

/// The cells that this rank factors in place of its own, and their couplings among themselves.
class Subdomain {
 public:
  Subdomain(const Structure& structure, std::span<const int> ranks)
      : moved_(structure.as_rows(), ranks, structure.block_size * structure.block_size) {
    const Rows& rows = moved_.rows();
    pattern_.start.reserve(rows.size() + 1);
    pattern_.column.reserve(rows.main_entries());
    positions_.reserve(rows.main_entries());
    std::vector<std::pair<Index, Index>> kept;
    for (Index i = 0; i < rows.size(); ++i) {
      kept.clear();
      rows.visit_row(i, [&](Index j, Index block) {
        if (j < rows.size()) kept.emplace_back(j, block);
      });
      if (!std::ranges::is_sorted(kept)) std::ranges::sort(kept);
      for (const auto& [j, block] : kept) {
        pattern_.column.push_back(j);
        positions_.push_back(block);
      }
      pattern_.start.push_back(count_of(positions_));
    }
  }

  [[nodiscard]] const Redistribution& moved() const { return moved_; }
  [[nodiscard]] const BlockPattern& pattern() const { return pattern_; }
  [[nodiscard]] std::size_t bytes() const {
    return moved_.bytes() + pattern_.bytes() + bytes_of(positions_);
  }

  BlockValues fetch_values(const Jacobian& jacobian) {
    const Structure& structure = jacobian.structure;
    const AnyBlockSize n{structure.block_size};
    moved_.move_values([&](Index cell, double* to) {
      to = jacobian.own(n, cell).copy_by_columns(n, structure.own.length(cell), to);
      return jacobian.other(n, cell).copy_by_columns(n, structure.other.length(cell), to);
    });
    return {moved_.rows().main.value, false, positions_.data()};
  }

 private:
  Redistribution moved_;
  BlockPattern pattern_;
  Array<Index> positions_;
};

class BlockIluStage : public SecondStage {
 public:
  BlockIluStage(const Structure& structure, const std::optional<Array<int>>& ranks,
                Precision precision)
      : cells_(structure.cells),
        n_(structure.block_size),
        width_(blocks::padded_length(n_)),
        subdomain_(ranks ? std::make_unique<Subdomain>(structure, *ranks) : nullptr),
        pattern_(subdomain_ ? subdomain_->pattern() : structure.own),
        ilu_(precision == Precision::kDouble ? Ilu(std::in_place_index<1>, pattern_, n_)
                                             : Ilu(std::in_place_index<0>, pattern_, n_)),
        own_(filled(std::size_t{1} * cells_.size() * width_, 0.0)),
        moved_(subdomain_ ? std::size_t{1} * pattern_.rows() * width_ : 0) {}

  void update(const Jacobian& jacobian) override {
    const BlockValues values =
        subdomain_ ? subdomain_->fetch_values(jacobian) : jacobian.own_values;
    outcome_ = std::visit([&](auto& ilu) { return ilu.factor(values); }, ilu_);
    if (is_single() && !(outcome_.in_range && outcome_.growth <= kMostGrowthInSingle)) {
      outcome_ = ilu_.emplace<BlockIlu<double>>(pattern_, n_).factor(values);
    }
    if (cells_.any(!outcome_.in_range)) {
      throw BadValues(PETSC_ERR_FP,
                      "cams_cpr: the factors of block ILU(0) overflow in double precision. Choose "
                      "units in which the matrix's entries lie closer together.");
    }
  }

  void correct(const Correction& correction) override {
    if (!subdomain_) {
      return std::visit([&](const auto& ilu) { ilu.correct(correction, own_.data()); }, ilu_);
    }
    for_cells([&](auto n, Index cell, double* column) { correction.residual(n, cell, column); });
    on_subdomain([](const auto& ilu, double* x) { ilu.solve(x); });
    for_cells([&](auto n, Index cell, double* column) { correction.combine(n, cell, column); });
  }

  void solve_transposed(const double* b, double* x) override {
    for_cells([&](auto n, Index cell, double* column) { std::copy_n(b + cell * n, +n, column); });
    on_subdomain([](const auto& ilu, double* y) { ilu.solve_transposed(y); });
    for_cells([&](auto n, Index cell, double* column) { std::copy_n(column, +n, x + cell * n); });
  }

  [[nodiscard]] std::string description() const override {
    const auto sum = [&](double mine) { return static_cast<PetscInt>(cells_.sum(mine)); };
    const PetscInt moved = sum(subdomain_ ? subdomain_->moved().departures() : 0);
    const PetscInt replaced = sum(outcome_.replaced_pivots);
    const PetscInt single = sum(is_single() ? 1 : 0);
    return text("block ILU(0)",
                cells_.ranks() > 1 ? text(" on each rank, with ", moved, " cells moved") : "",
                single == 0                ? ", in double precision"
                : single == cells_.ranks() ? ", in single precision"
                                           : ", in single precision on some ranks",
                replaced > 0 ? text(", ", replaced, " singular pivots replaced") : "");
  }

  [[nodiscard]] std::size_t bytes() const override {
    return (subdomain_ ? subdomain_->bytes() : 0) + bytes_of(own_, moved_) +
           std::visit([](const auto& ilu) { return ilu.bytes(); }, ilu_);
  }

 private:
  using Ilu = std::variant<BlockIlu<float>, BlockIlu<double>>;

  [[nodiscard]] bool is_single() const { return ilu_.index() == 0; }

  template <class Visit>
  void for_cells(Visit visit) {
    blocks::with_block_size(n_, [&](auto n) {
      double* columns = own_.data();
      for (Index i = 0, cells = cells_.size(); i < cells; ++i)
        visit(n, i, columns + i * n.padded());
    });
  }

  /// Takes `own_` to where its cells are factored, runs `solve(ilu, vector)`, and brings it back.
  template <class Solve>
  void on_subdomain(Solve solve) {
    if (subdomain_) subdomain_->moved().to_moved(own_.data(), moved_.data(), width_);
    std::visit([&](const auto& ilu) { solve(ilu, subdomain_ ? moved_.data() : own_.data()); },
               ilu_);
    if (subdomain_) subdomain_->moved().to_given(moved_.data(), own_.data(), width_);
  }

  const Layout& cells_;
  int n_;
  int width_;
  std::unique_ptr<Subdomain> subdomain_;
  const BlockPattern& pattern_;
  Ilu ilu_;
  Array<double> own_;  // a padded column for each cell
  Array<double> moved_;
  blocks::IluOutcome outcome_;
};

}  // namespace

std::unique_ptr<SecondStage> block_ilu_stage(const Structure& structure,
                                             const std::optional<Array<int>>& ranks,
                                             Precision precision) {
  return std::make_unique<BlockIluStage>(structure, ranks, precision);
}

}  // namespace cams::cpr
