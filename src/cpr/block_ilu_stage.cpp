#include "cpr/block_ilu.hpp"
#include "cpr/second_stage.hpp"
#include "cpr/ties.hpp"

namespace cams::cpr {
namespace {

class BlockIluStage : public SecondStage {
 public:
  BlockIluStage(const Structure& structure, const std::vector<int>& ranks)
      : cells_(structure.cells),
        subdomain_(structure, ranks),
        ilu_(subdomain_.pattern(), structure.block_size),
        vector_(subdomain_.new_vector()) {}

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

  CellVector& vector() override { return vector_; }

  void solve(bool transposed) override {
    subdomain_.gather(vector_);
    transposed ? ilu_.solve_transposed(vector_.data()) : ilu_.solve(vector_.data());
    subdomain_.scatter(vector_);
  }

  [[nodiscard]] std::string description() const override {
    const auto moved = static_cast<PetscInt>(cells_.sum(subdomain_.guests()));
    const auto replaced = static_cast<PetscInt>(cells_.sum(outcome_.replaced_pivots));
    return text("block ILU(0)",
                cells_.ranks() > 1 ? text(" on each rank, with ", moved, " cells moved") : "",
                replaced > 0 ? text(", ", replaced, " singular pivots replaced") : "");
  }

  [[nodiscard]] std::size_t bytes() const override {
    return subdomain_.bytes() + ilu_.bytes() + vector_.bytes();
  }

 private:
  const Layout& cells_;
  Subdomain subdomain_;
  BlockIlu ilu_;
  CellVector vector_;
  BlockIlu::Outcome outcome_;
};

}  // namespace

std::unique_ptr<SecondStage> block_ilu_stage(const Structure& structure,
                                             const Decoupling& decoupling) {
  return std::make_unique<BlockIluStage>(structure, ranks_that_keep_ties(structure, decoupling));
}

}  // namespace cams::cpr
