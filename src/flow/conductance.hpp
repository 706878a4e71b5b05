// The matrix K of incompressible flow. With u the potential, K u is the mass that leaves each cell.
#pragma once

#include <petscmat.h>

#include "flow/boundary.hpp"

namespace cams {

/// The global row of each cell of the ghosted box.
class GlobalRows : public std::span<const PetscInt> {
 public:
  explicit GlobalRows(const Domain& domain);
  GlobalRows(const GlobalRows&) = delete;
  GlobalRows& operator=(const GlobalRows&) = delete;
  ~GlobalRows() { static_cast<void>(ISLocalToGlobalMappingRestoreIndices(mapping_, &rows_)); }

 private:
  ISLocalToGlobalMapping mapping_ = nullptr;
  const PetscInt* rows_ = nullptr;
};

/// K is symmetric and has the whole seven-point pattern, with zeros stored where nothing flows.
/// Fixed pressures add to its diagonal. A well under rate control couples all its cells, since its
/// own pressure is eliminated. A cell that is connected to nothing has a unit diagonal.
class Conductance {
 public:
  /// Collective.
  Conductance(const Domain& domain, const Rock& rock, const std::vector<Boundary>& boundaries);

  [[nodiscard]] Mat matrix() const { return matrix_; }
  [[nodiscard]] std::span<const double> diagonal() const { return diagonal_; }
  [[nodiscard]] const std::vector<PetscInt>& isolated_rows() const { return isolated_rows_; }

 private:
  struct Entry {
    PetscInt row;
    PetscInt column;
    double value;
  };

  /// Compressed rows, which `matrix_` uses in place.
  struct Rows {
    std::vector<PetscInt> starts{0};
    std::vector<PetscInt> columns;
    std::vector<double> values;
  };

  static std::vector<Entry> boundary_entries(const Domain& domain, PetscInt first_row,
                                             const std::vector<Boundary>& boundaries);
  void append_row(std::span<const Entry> entries, PetscInt first_row, PetscInt rows);
  void create_matrix(const Domain& domain);

  Rows own_;
  Rows others_;
  std::vector<double> diagonal_;
  std::vector<PetscInt> isolated_rows_;
  Handle<Mat> matrix_;
};

}  // namespace cams
