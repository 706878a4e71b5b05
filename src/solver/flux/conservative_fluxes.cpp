#include "solver/flux/conservative_fluxes.hpp"

#include <algorithm>
#include <cmath>

#include "petsc/vector_view.hpp"
#include "solver/flux/neumann.hpp"

namespace cams {

ConservativeFluxes::ConservativeFluxes(IS blocks, std::string options_prefix)
    : options_prefix_(std::move(options_prefix)) {
  PetscInt rows = 0;
  const PetscInt* labels = nullptr;
  check(ISGetLocalSize(blocks, &rows));
  check(ISGetIndices(blocks, &labels));
  blocks_.assign(labels, labels + rows);
  check(ISRestoreIndices(blocks, &labels));
}

void ConservativeFluxes::update(Mat matrix, Mat prolongation) {
  matrix_ = Handle<Mat>::share(matrix);
  prolongation_ = Handle<Mat>::share(prolongation);
  if (!network_) {
    network_ = std::make_unique<flux::CellNetwork>(matrix);
    faces_ = std::make_unique<flux::Faces>(*network_);
  }
  const bool rewired = network_->read_values(matrix);
  not_two_point_ = faces_->match(*network_);
  if (rewired || !fv_system_) {
    volumes_ = flux::find_volumes(*network_, blocks_);
    unserved_.clear();
    for (int i = 0; i < network_->cells(); ++i) {
      if (blocks_[i] < 0 || volumes_.place[i] < 0) unserved_.push_back(i);
    }
    fv_system_.reset();
    closure_ = std::make_unique<flux::Closure>(*network_, volumes_, options_prefix_ + "closure_");
    fv_system_ = std::make_unique<flux::FvSystem>(*network_, volumes_, *closure_, blocks_,
                                                  prolongation, options_prefix_ + "fv_");
  }
  closure_->update(*network_, !not_two_point_);
}

void ConservativeFluxes::load(Vec b, Vec x) {
  const int cells = network_->cells();
  const ReadView sources(b);
  const ReadView iterate(x);
  std::optional<std::string> complaint;
  if (std::ssize(sources) != cells || std::ssize(iterate) != cells) {
    complaint = text("b and x have ", sources.size(), " and ", iterate.size(), " local rows, but ",
                     "the matrix has ", cells, ". Create them with MatCreateVecs()");
  }
  sources_.resize(cells);
  potential_.resize(network_->ground() + 1);
  for (int i = 0; i < cells && !complaint; ++i) {
    sources_[i] = network_->sign[i] * sources[i];
    potential_[i] = iterate[i];
    if (std::isfinite(sources[i]) && std::isfinite(iterate[i])) continue;
    complaint = text("Row ", network_->global(i), " has b = ", sources[i], " and x = ", iterate[i],
                     ". Both must be finite: check that the solve did not diverge");
  }
  raise_together(network_->comm, PETSC_ERR_ARG_WRONG, complaint);
}

/// No basis function reaches these cells. One relaxation solves a fixed cell exactly, and a cell
/// that its diagonal dominates nearly.
void ConservativeFluxes::relax_unserved_cells() {
  const flux::Network& network = *network_;
  network.share(potential_);
  for (const int i : unserved_) {
    double inflow = sources_[i];
    for (PetscInt k = network.start[i]; k < network.start[i + 1]; ++k) {
      inflow += network.conductance[k] * potential_[network.node[k]];
    }
    if (const double total = network.total_conductance(i); total != 0) {
      potential_[i] = inflow / total;
    }
  }
}

flux::Imbalance ConservativeFluxes::measure_imbalance() {
  const flux::Network& network = *network_;
  network.share(potential_);
  const int ground = network.ground();
  flux::Imbalance imbalance{std::vector<double>(volumes_.count()),
                            std::vector<double>(volumes_.count())};
  for (int v = 0; v < volumes_.count(); ++v) {
    for (const int i : volumes_.members(v)) {
      double excess = sources_[i];
      double through_faces = 0;
      for (PetscInt k = network.start[i]; k < network.start[i + 1]; ++k) {
        const int j = network.node[k];
        const double flow = network.conductance[k] * (potential_[i] - potential_[j]);
        excess -= flow;
        through_faces += j == ground ? 0 : std::abs(flow);
      }
      imbalance.excess[v] += excess;
      imbalance.own_terms[v] += std::abs(sources_[i]) + std::abs(excess);
      imbalance.largest_flow = std::max(imbalance.largest_flow, through_faces);
    }
  }
  return imbalance;
}

flux::Shift ConservativeFluxes::balance_volumes(Vec b, Vec x) {
  load(b, x);
  relax_unserved_cells();
  fv_system_->correct(prolongation_, measure_imbalance().excess, potential_);
  return closure_->balance(measure_imbalance());
}

void ConservativeFluxes::store(const flux::Shift& shift, Vec x) const {
  const WriteView iterate(x);
  std::copy_n(potential_.begin(), iterate.size(), iterate.begin());
  for (int v = 0; v < volumes_.count(); ++v) {
    for (const int i : volumes_.members(v)) iterate[i] += shift.potential[v];
  }
}

void ConservativeFluxes::apply_fv_stage(Vec b, Vec x) {
  store(balance_volumes(b, x), x);
}

void ConservativeFluxes::compute(Vec b, Vec x, MatReuse reuse, Mat* fluxes) {
  if (not_two_point_) throw Error(PETSC_ERR_ARG_WRONG, *not_two_point_);
  const flux::Shift shift = balance_volumes(b, x);

  const flux::Network& network = *network_;
  const std::span<const int> coarse_links = closure_->coarse_links();
  flows_.resize(network.node.size());
  for (int i = 0; i < network.cells(); ++i) {
    for (PetscInt k = network.start[i]; k < network.start[i + 1]; ++k) {
      const double drop = potential_[i] - potential_[network.node[k]];
      flows_[k] = network.conductance[k] * (drop + shift.drop[coarse_links[k]]);
    }
  }
  flux::balance_cells(network, volumes_, *closure_, sources_, flows_);

  if (reuse == MAT_INITIAL_MATRIX) {
    check(MatDuplicate(matrix_, MAT_DO_NOT_COPY_VALUES, fluxes));
    // A duplicate inherits what was claimed of the operator.
    for (const MatOption claim : {MAT_SPD, MAT_SYMMETRIC, MAT_HERMITIAN}) {
      check(MatSetOption(*fluxes, claim, PETSC_FALSE));
    }
  }
  network_->write_values(flows_, *fluxes);
  store(shift, x);
}

}  // namespace cams
