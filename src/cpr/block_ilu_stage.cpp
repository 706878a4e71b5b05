#include "cpr/block_ilu.hpp"
#include "cpr/second_stage.hpp"

namespace cams::cpr {
namespace {

class BlockIluStage : public SecondStage {
 public:
  BlockIluStage(const Structure& structure, const std::vector<int>& ranks)
      : cells_(structure.cells),
        n_(structure.block_size),
        subdomain_(structure, ranks),
        ilu_(subdomain_.pattern(), n_),
        work_(std::size_t{1} * (cells_.size() + subdomain_.guests()) * padded_length(n_)) {}

  void update(const Jacobian& jacobian) override {
    subdomain_.fetch_rows(jacobian);
    outcome_ = ilu_.factor(subdomain_, jacobian);
    if (cells_.any(!outcome_.in_range)) {
      throw BadJacobian(
          "cams_cpr: the factors of block ILU(0) are out of range. Choose units in which the "
          "unknowns are within a factor of 1e30 of each other, or give "
          "-pc_cams_cpr_second_pc_type.");
    }
  }

  void correct(const Correction& correction) override {
    for_leaving([&](auto n, Index cell, double* column) { correction.residual(n, cell, column); });
    subdomain_.gather(work_.data());
    ilu_.correct(correction, subdomain_.origins(), work_.data());
    subdomain_.scatter(work_.data());
    for_leaving([&](auto n, Index cell, double* column) { correction.combine(n, cell, column); });
  }

  void solve_transposed(const double* b, double* x) override {
    const std::ptrdiff_t n = n_;
    for (Index i = 0; i < cells_.size(); ++i) std::copy_n(b + i * n, n, column_of(i));
    subdomain_.gather(work_.data());
    ilu_.solve_transposed(work_.data());
    subdomain_.scatter(work_.data());
    for (Index i = 0; i < cells_.size(); ++i) std::copy_n(column_of(i), n, x + i * n);
  }

  [[nodiscard]] std::string description() const override {
    const auto moved = static_cast<PetscInt>(cells_.sum(subdomain_.guests()));
    const auto replaced = static_cast<PetscInt>(cells_.sum(outcome_.replaced_pivots));
    return text("block ILU(0)",
                cells_.ranks() > 1 ? text(" on each rank, with ", moved, " cells moved") : "",
                replaced > 0 ? text(", ", replaced, " singular pivots replaced") : "");
  }

  [[nodiscard]] std::size_t bytes() const override {
    return subdomain_.bytes() + ilu_.bytes() + sizeof(double) * work_.size();
  }

 private:
  double* column_of(Index cell) {
    return work_.data() + std::ptrdiff_t{subdomain_.place_of(cell)} * padded_length(n_);
  }

  /// Visits the cells that another rank factors.
  template <class Visit>
  void for_leaving(Visit visit) {
    if (subdomain_.leaving().empty()) return;
    with_block_size(n_, [&](auto n) {
      for (const Index cell : subdomain_.leaving()) visit(n, cell, column_of(cell));
    });
  }

  const Layout& cells_;
  int n_;
  Subdomain subdomain_;
  BlockIlu ilu_;
  Array<double> work_;
  BlockIlu::Outcome outcome_;
};

}  // namespace

std::unique_ptr<SecondStage> block_ilu_stage(const Structure& structure,
                                             const std::vector<int>& ranks) {
  return std::make_unique<BlockIluStage>(structure, ranks);
}

}  // namespace cams::cpr
