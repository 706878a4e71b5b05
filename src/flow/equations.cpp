#include "flow/equations.hpp"

#include <map>

#include "petsc/vector_view.hpp"

namespace cams {
namespace {

/// A work vector from the DM's pool, for the length of a scope.
class WorkVector {
 public:
  explicit WorkVector(DM dm) : dm_(dm) { check(DMGetGlobalVector(dm, &vector_)); }
  WorkVector(const WorkVector&) = delete;
  WorkVector& operator=(const WorkVector&) = delete;
  ~WorkVector() { static_cast<void>(DMRestoreGlobalVector(dm_, &vector_)); }
  operator Vec() const { return vector_; }

 private:
  DM dm_;
  Vec vector_ = nullptr;
};

/// out[i] = value(i, in[i]) on this rank's cells.
template <class Value>
void map_cells(Vec in, Vec out, Value value) {
  const ReadView from(in);
  const WriteView to(out);
  const auto count = std::ssize(from);
  for (std::int64_t i = 0; i < count; ++i) to[i] = value(i, from[i]);
}

bool is_paper(Linearization form) {
  return form == Linearization::paper || form == Linearization::paper_previous;
}

}  // namespace

/// Calls visit(i, p) for each cell with the pressure that x stands for. The loops vectorise if
/// `visit` has its constants by value.
template <class Visit>
void Equations::for_each_pressure(Linearization form, Vec x, Visit visit) const {
  const ReadView values(x);
  const auto count = std::ssize(values);
  const Fluid fluid = fluid_;
  const double least = least_density_;
  if (form == Linearization::symmetric) {
    for (std::int64_t i = 0; i < count; ++i) visit(i, fluid.pressure(values[i], least));
  } else {
    for (std::int64_t i = 0; i < count; ++i) visit(i, values[i]);
  }
}

Equations::Equations(const Domain& domain, const Rock& rock, const Fluid& fluid,
                     std::vector<Boundary> boundaries, double initial_pressure)
    : domain_(domain),
      fluid_(fluid),
      boundaries_(std::move(boundaries)),
      conductance_(domain, rock, boundaries_),
      initial_pressure_(initial_pressure) {
  pore_volumes_.reserve(domain.owned.count());
  for_each_cell(domain.owned, [&](const Cells& cell) {
    pore_volumes_.push_back(rock.pore_volume(domain.ghosted.offset(cell), cell[2]));
  });
  std::map<PetscInt, double> held;
  for (const auto& boundary : boundaries_) {
    const auto [kind, value] = boundary.control;
    const double density = kind == Control::pressure ? fluid.density(value) : 0;
    for (const auto& link : boundary.connections) {
      supplies_.push_back({link.row, boundary.inflow(link, fluid, 0), link.conductance * density});
    }
    for (const PetscInt row : boundary.held_rows) held[row] = value;
  }
  // The unit diagonal of an isolated cell ties it to the pressure that it starts with.
  for (const PetscInt row : conductance_.isolated_rows()) {
    const double p = held.contains(row) ? held[row] : initial_pressure;
    supplies_.push_back({row, fluid.potential(p), fluid.density(p)});
  }
}

Handle<Vec> Equations::create_initial_pressure() const {
  auto pressure = domain_.create_vector();
  check(VecSet(pressure, initial_pressure_));
  const WriteView p(pressure);
  for (const auto& boundary : boundaries_) {
    for (const PetscInt row : boundary.held_rows) p[row] = boundary.control.value;
  }
  return pressure;
}

void Equations::begin_step(Vec old_pressure, double dt) {
  old_pressure_ = Handle<Vec>::share(old_pressure);
  per_dt_ = 1 / dt;
  // Only a rate can take the pressure below its old and its fixed values.
  double least = 0;
  check(VecMin(old_pressure, nullptr, &least));
  for (const auto& boundary : boundaries_) {
    if (boundary.control.kind == Control::pressure) least = std::min(least, boundary.control.value);
  }
  least_density_ = 0.5 * fluid_.density(least);
}

void Equations::to_unknown(Linearization form, Vec pressure, Vec x) const {
  if (form != Linearization::symmetric) return check(VecCopy(pressure, x));
  map_cells(pressure, x, [fluid = fluid_](auto, double p) { return fluid.potential(p); });
}

void Equations::find_pressure(Linearization form, Vec x, Vec pressure) const {
  const WriteView out(pressure);
  for_each_pressure(form, x, [&](auto i, double p) { out[i] = p; });
}

bool Equations::to_pressure(Linearization form, Vec x, Vec pressure) const {
  find_pressure(form, x, pressure);
  double least = 0;
  check(VecMin(pressure, nullptr, &least));
  return fluid_.density(least) > least_density_ && fluid_.pore_growth(least) > 0;
}

void Equations::residual(Linearization form, Vec x, Vec f) const {
  if (form == Linearization::symmetric) {
    check(MatMult(conductance(), x, f));
  } else {
    const WorkVector potential(domain_.dm);
    to_unknown(Linearization::symmetric, x, potential);
    check(MatMult(conductance(), potential, f));
  }
  const ReadView old(old_pressure_);
  const WriteView out(f);
  for (const auto& supply : supplies_) out[supply.row] -= supply.mass;
  for_each_pressure(form, x, [&, fluid = fluid_, per_dt = per_dt_](auto i, double p) {
    out[i] += pore_volumes_[i] * per_dt * fluid.gain(p, old[i]);
  });
  if (is_paper(form)) {
    for_each_pressure(form, x, [&](auto i, double p) { out[i] /= fluid_.density(p); });
  }
}

double Equations::error_norm(Linearization form, Vec x) const {
  const WorkVector pressure(domain_.dm);
  const WorkVector error(domain_.dm);
  find_pressure(form, x, pressure);
  residual(Linearization::paper, pressure, error);
  double norm = 0;
  check(VecNorm(error, NORM_2, &norm));
  return norm;
}

double Equations::round_off(Vec x) const {
  const ReadView in(x);
  const auto diagonal = conductance_.diagonal();
  const double capacity = per_dt_ * fluid_.capacity(0, 0);
  std::array<double, 1> sum{};
  for (std::size_t i = 0; i < in.size(); ++i) {
    const double size = (diagonal[i] + pore_volumes_[i] * capacity) * in[i];
    sum[0] += size * size;
  }
  domain_.sum(sum);
  return 2 * std::numeric_limits<double>::epsilon() * std::sqrt(sum[0]);
}

void Equations::accumulation(Linearization form, Vec x, Vec diagonal) const {
  const ReadView old(old_pressure_);
  const WriteView out(diagonal);
  const auto fill = [&](auto coefficient) {
    for_each_pressure(form, x, [&, coefficient, per_dt = per_dt_](auto i, double p) {
      out[i] = pore_volumes_[i] * per_dt * coefficient(p, old[i]);
    });
  };
  const Fluid fluid = fluid_;
  if (is_paper(form)) {
    // c = d(phi)/dp - phi_old rho_old d(1 / rho)/dp
    fill([=](double p, double before) {
      const double rho = fluid.density(form == Linearization::paper ? p : before);
      return fluid.rock_compressibility +
             fluid.pore_growth(before) * fluid.density(before) * fluid.eta / (rho * rho);
    });
  } else if (form == Linearization::newton) {
    fill([=](double p, double) { return fluid.capacity(p, p); });
  } else {
    fill([=, least = least_density_](double p, double) {
      return std::max(0.0, fluid.capacity(p, p)) / std::max(fluid.density(p), least);
    });
  }
}

void Equations::jacobian(Linearization form, Vec x, Vec storage, Mat matrix) const {
  const WorkVector work(domain_.dm);
  if (form == Linearization::symmetric) {
    const auto diagonal = conductance_.diagonal();
    map_cells(storage, work, [&](auto i, double value) { return diagonal[i] + value; });
    check(MatDiagonalSet(matrix, work, INSERT_VALUES));
    return;
  }
  map_cells(x, work, [&](auto, double p) { return fluid_.density(p); });
  check(MatCopy(conductance(), matrix, SAME_NONZERO_PATTERN));
  if (is_paper(form)) {
    paper_matrix(work, storage, matrix);
  } else {
    check(MatDiagonalScale(matrix, nullptr, work));
    check(MatDiagonalSet(matrix, storage, ADD_VALUES));
  }
}

/// Turns K into the paper's matrix, whose couplings are K_ij (rho_i + rho_j) / (2 rho_i).
void Equations::paper_matrix(Vec density, Vec storage, Mat matrix) const {
  const WorkVector work(domain_.dm);
  map_cells(density, work, [](auto, double rho) { return 0.5 / rho; });
  check(MatDiagonalScale(matrix, work, density));
  check(MatAXPY(matrix, 0.5, conductance(), SAME_NONZERO_PATTERN));
  // The diagonal is still K's. This makes it the sum of the couplings, fixed pressures included.
  check(MatMult(conductance(), density, work));
  {
    const ReadView rho(density);
    const ReadView c(storage);
    const WriteView shift(work);
    for (const auto& supply : supplies_) shift[supply.row] -= supply.weight;
    for (std::size_t i = 0; i < shift.size(); ++i) shift[i] = c[i] - 0.5 * shift[i] / rho[i];
  }
  check(MatDiagonalSet(matrix, work, ADD_VALUES));
}

std::vector<BoundaryState> Equations::states_at(Vec pressure) const {
  const WorkVector potential(domain_.dm);
  to_unknown(Linearization::symmetric, pressure, potential);
  return boundary_states(domain_, boundaries_, fluid_, ReadView(potential));
}

double Equations::mass_balance(Vec pressure, std::span<const BoundaryState> states) const {
  const ReadView p(pressure);
  const ReadView old(old_pressure_);
  std::array<double, 2> sums{};
  for (PetscInt i = 0; i < std::ssize(p); ++i) {
    const double mass = pore_volumes_[i] * per_dt_ * fluid_.gain(p[i], old[i]);
    sums[0] += mass;
    sums[1] += std::abs(mass);
  }
  domain_.sum(sums);
  for (const auto& state : states) {
    sums[0] -= state.rate;
    sums[1] += std::abs(state.rate);
  }
  return sums[1] > 0 ? 2 * std::abs(sums[0]) / sums[1] : 0;
}

}  // namespace cams
