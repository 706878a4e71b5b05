#include "flux/conservative_fluxes.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "petsc/vector_view.hpp"

namespace cams {
namespace {

std::optional<std::string> complaint_about_size(Mat matrix, std::size_t cells) {
  PetscInt rows = 0;
  check(MatGetLocalSize(matrix, &rows, nullptr));
  if (static_cast<std::size_t>(rows) == cells) return std::nullopt;
  return text("The operator has ", rows, " local rows, but the preconditioner was set up for ",
              cells, ". Let it follow: do not reuse it across a change of size");
}

}  // namespace

ConservativeFluxes::ConservativeFluxes(IS blocks, std::string options_prefix)
    : options_prefix_(std::move(options_prefix)) {
  PetscInt rows = 0;
  const PetscInt* labels = nullptr;
  check(ISGetLocalSize(blocks, &rows));
  check(ISGetIndices(blocks, &labels));
  blocks_.assign(labels, labels + rows);
  check(ISRestoreIndices(blocks, &labels));
}

void ConservativeFluxes::update(Mat matrix) {
  matrix_ = Handle<Mat>::share(matrix);
  raise_together(comm_of(matrix), PETSC_ERR_ARG_SIZ, complaint_about_size(matrix, blocks_.size()));
  if (!network_ || !network_->has_pattern_of(matrix)) {
    fv_system_.reset();
    neumann_.reset();
    closure_.reset();
    network_ = std::make_unique<flux::CellNetwork>(matrix);
    faces_ = std::make_unique<flux::Faces>(*network_);
  }
  const bool rewired = network_->read_values(matrix);
  not_two_point_ = faces_->match(*network_);
  if (rewired || !closure_) {
    volumes_ = flux::find_volumes(*network_, blocks_);
    unserved_.clear();
    for (int i = 0; i < network_->cells(); ++i) {
      if (blocks_[i] < 0 || volumes_.place[i] < 0) unserved_.push_back(i);
    }
    fv_system_.reset();
    closure_ = std::make_unique<flux::Closure>(*network_, volumes_, options_prefix_ + "closure_");
    neumann_.reset();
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
  local_.resize(network_->ground() + 1);
  for (int i = 0; i < cells && !complaint; ++i) {
    sources_[i] = network_->sign[i] * sources[i];
    potential_[i] = iterate[i];
    if (std::isfinite(sources[i]) && std::isfinite(iterate[i])) continue;
    complaint = text("Row ", network_->global(i), " has b = ", sources[i], " and x = ", iterate[i],
                     ". Both must be finite: check that the solve did not diverge");
  }
  raise_together(network_->comm, PETSC_ERR_ARG_WRONG, complaint);
  relax_unserved_cells();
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

/// Leaves each cell's excess in local_.
flux::Imbalance ConservativeFluxes::measure_imbalance() {
  const flux::Network& network = *network_;
  network.share(potential_);
  const int ground = network.ground();
  flux::Imbalance imbalance{std::vector<double>(volumes_.count()),
                            std::vector<double>(volumes_.count())};
  double largest_flow = 0;
  for (int i = 0, cells = network.cells(); i < cells; ++i) {
    const int v = volumes_.of_cell[i];
    local_[i] = 0;
    if (v < 0) continue;
    double excess = sources_[i];
    double through_faces = 0;
    for (PetscInt k = network.start[i]; k < network.start[i + 1]; ++k) {
      const int j = network.node[k];
      const double flow = network.conductance[k] * (potential_[i] - potential_[j]);
      excess -= flow;
      if (j != ground) through_faces += std::abs(flow);
    }
    local_[i] = excess;
    imbalance.excess[v] += excess;
    imbalance.own_terms[v] += std::abs(sources_[i]) + std::abs(excess);
    largest_flow = std::max(largest_flow, through_faces);
  }
  imbalance.largest_flow = largest_flow;
  return imbalance;
}

/// Storage and fixed pressures take their part of the local correction.
void ConservativeFluxes::solve_neumann_problems(const flux::Shift& shift) {
  const flux::Network& network = *network_;
  const std::span<const int> coarse_links = closure_->coarse_links();
  leaks_.resize(network.cells());
  for (int i = 0, cells = network.cells(); i < cells; ++i) {
    if (volumes_.of_cell[i] < 0) continue;
    const int to_ground = closure_->link_to_ground(volumes_.of_cell[i]);
    double excess = local_[i];
    double leak = 0;
    for (PetscInt k = network.start[i]; k < network.start[i + 1]; ++k) {
      excess -= network.conductance[k] * shift.drop[coarse_links[k]];
      if (coarse_links[k] == to_ground) leak += std::max(network.conductance[k], 0.0);
    }
    local_[i] = excess;
    leaks_[i] = leak;
  }
  if (!neumann_) neumann_ = std::make_unique<flux::NeumannProblems>(network, volumes_);
  neumann_->solve(network, volumes_, leaks_, local_);
}

void ConservativeFluxes::form_flows(const flux::Shift& shift, double largest_flow) {
  const flux::Network& network = *network_;
  const std::span<const int> coarse_links = closure_->coarse_links();
  // 1 on the links that the Neumann problems correct. A factor, as a branch would be mispredicted.
  std::vector<float> is_local(shift.drop.size());
  is_local[closure_->inside()] = 1;
  for (int v = 0; v < volumes_.count(); ++v) is_local[closure_->link_to_ground(v)] = 1;

  std::vector<char> unsettled(volumes_.count());
  flows_.resize(network.node.size());
  for (int i = 0, cells = network.cells(); i < cells; ++i) {
    const double potential = potential_[i];
    const double local = local_[i];
    double excess = sources_[i];
    for (PetscInt k = network.start[i], end = network.start[i + 1]; k < end; ++k) {
      const int j = network.node[k];
      const int link = coarse_links[k];
      const double conductance = network.conductance[k];
      const double flow = conductance * (potential - potential_[j] + shift.drop[link]) +
                          std::max(conductance, 0.0) * is_local[link] * (local - local_[j]);
      excess -= flows_[k] = flow;
    }
    const double rounding = 16 * std::numeric_limits<double>::epsilon() * largest_flow;
    if (std::abs(excess) > rounding && volumes_.of_cell[i] >= 0) unsettled[volumes_.of_cell[i]] = 1;
  }
  for (int v = 0; v < volumes_.count(); ++v) {
    if (unsettled[v]) flux::settle_along_tree(network, volumes_, v, sources_, flows_);
  }
}

void ConservativeFluxes::store(const flux::Shift& shift, Vec x) const {
  const WriteView iterate(x);
  for (int i = 0; i < std::ssize(iterate); ++i) {
    const int v = volumes_.of_cell[i];
    iterate[i] = potential_[i] + (v < 0 ? 0 : shift.potential[v]);
  }
}

void ConservativeFluxes::apply_fv_stage(Mat prolongation, Vec b, Vec x) {
  load(b, x);
  if (!fv_system_) {
    fv_system_ = std::make_unique<flux::FvSystem>(*network_, volumes_, *closure_, blocks_,
                                                  prolongation, options_prefix_ + "fv_");
  }
  fv_system_->correct(prolongation, measure_imbalance().excess, potential_);
  flux::Imbalance remainder = measure_imbalance();
  store(closure_->balance(remainder), x);
}

void ConservativeFluxes::compute(Vec b, Vec x, MatReuse reuse, Mat* fluxes) {
  if (not_two_point_) throw Error(PETSC_ERR_ARG_WRONG, *not_two_point_);
  load(b, x);
  flux::Imbalance imbalance = measure_imbalance();
  const flux::Shift shift = closure_->balance(imbalance);
  solve_neumann_problems(shift);
  form_flows(shift, imbalance.largest_flow);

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
