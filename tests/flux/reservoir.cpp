#include "flux/reservoir.hpp"

#include <algorithm>
#include <cmath>
#include <random>

#include "petsc/vector_view.hpp"

namespace cams::test {
namespace {

struct OwnedRows {
  PetscInt begin;
  PetscInt count;
};

OwnedRows owned_rows(const Reservoir& reservoir) {
  const int idle = reservoir.first_rank_is_empty && size_of(PETSC_COMM_WORLD) > 1 ? 1 : 0;
  const auto boundary = [&](int rank) {
    return reservoir.size() * std::max(rank - idle, 0) / (size_of(PETSC_COMM_WORLD) - idle);
  };
  const int rank = rank_of(PETSC_COMM_WORLD);
  return {boundary(rank), boundary(rank + 1) - boundary(rank)};
}

Handle<Mat> distribute(const Rows& rows, OwnedRows own, PetscInt own_columns, PetscInt columns) {
  Handle<Mat> matrix;
  check(MatCreateAIJ(PETSC_COMM_WORLD, own.count, own_columns, PETSC_DETERMINE, columns, 32,
                     nullptr, 32, nullptr, matrix.out()));
  for (PetscInt i = own.begin; i < own.begin + own.count; ++i) {
    for (const auto& [j, value] : rows[i]) check(MatSetValue(matrix, i, j, value, INSERT_VALUES));
  }
  check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  return matrix;
}

}  // namespace

Reservoir::Reservoir(int side, int block, double decades, unsigned seed)
    : rows(side * side * side), sources(rows.size()) {
  Values permeability = random_values(seed);
  for (double& k : permeability) k = std::pow(10, decades * k);
  const int across = (side + block - 1) / block;
  for (int i = 0; i < size(); ++i) {
    int label = 0;
    for (const int stride : {side * side, side, 1}) {
      const int along = i / stride % side;
      label = label * across + along / block;
      if (along > 0) {
        connect(i, i - stride, 2 / (1 / permeability[i] + 1 / permeability[i - stride]));
      }
    }
    blocks.push_back(label);
  }
  sources.front() = 1;
  sources.back() = -1;
}

void Reservoir::connect(int i, int j, double transmissibility) {
  for (const auto& [from, to] : {std::pair{i, j}, std::pair{j, i}}) {
    rows[from][from] += transmissibility;
    rows[from][to] -= transmissibility;
  }
}

void Reservoir::disconnect(int i, int j) {
  for (const auto& [from, to] : {std::pair{i, j}, std::pair{j, i}}) {
    rows[from][to] = rows[from][from] = 0;
    double sum = 0;
    for (const auto& entry : rows[from]) sum += entry.second;
    rows[from][from] = -sum;
  }
}

void Reservoir::fix_pressure(int cell, double pressure) {
  scale_row(cell, 0);
  rows[cell][cell] = 1;
  sources[cell] = pressure;
}

void Reservoir::scale_row(int cell, double factor) {
  for (auto& entry : rows[cell]) entry.second *= factor;
  sources[cell] *= factor;
}

Handle<Mat> Reservoir::matrix() const {
  const OwnedRows own = owned_rows(*this);
  return distribute(rows, own, own.count, size());
}

Handle<Vec> Reservoir::vector(const Values& values) const {
  const OwnedRows own = owned_rows(*this);
  Handle<Vec> result;
  check(VecCreate(PETSC_COMM_WORLD, result.out()));
  check(VecSetSizes(result, own.count, size()));
  check(VecSetType(result, VECSTANDARD));
  std::copy_n(values.begin() + own.begin, own.count, WriteView(result).begin());
  return result;
}

Handle<IS> Reservoir::partition() const {
  const OwnedRows own = owned_rows(*this);
  Handle<IS> labels;
  check(ISCreateGeneral(PETSC_COMM_WORLD, own.count, blocks.data() + own.begin, PETSC_COPY_VALUES,
                        labels.out()));
  return labels;
}

Rows Reservoir::basis() const {
  Rows weights(size());
  for (int i = 0; i < size(); ++i) {
    if (blocks[i] < 0) continue;
    for (const auto& [j, value] : rows[i]) {
      if (blocks[j] >= 0) weights[i][blocks[j]] += std::abs(value / rows[i].at(i)) / 2;
    }
  }
  return weights;
}

Handle<Mat> Reservoir::prolongation() const {
  return distribute(basis(), owned_rows(*this), PETSC_DECIDE, std::ranges::max(blocks) + 1);
}

Values Reservoir::random_values(unsigned seed) const {
  std::mt19937 generator(seed);
  Values values(size());
  for (double& value : values) value = std::ldexp(generator(), -32) - 0.5;
  return values;
}

Values Reservoir::residual(const Values& x) const {
  Values result = sources;
  for (int i = 0; i < size(); ++i) {
    for (const auto& [j, value] : rows[i]) result[i] -= value * x[j];
  }
  return result;
}

Values gather(Vec vector) {
  Handle<VecScatter> scatter;
  Handle<Vec> whole;
  check(VecScatterCreateToAll(vector, scatter.out(), whole.out()));
  check(VecScatterBegin(scatter, vector, whole, INSERT_VALUES, SCATTER_FORWARD));
  check(VecScatterEnd(scatter, vector, whole, INSERT_VALUES, SCATTER_FORWARD));
  const ReadView values(whole);
  return {values.begin(), values.end()};
}

Rows gather(Mat matrix) {
  Handle<Mat> whole;
  check(MatCreateRedundantMatrix(matrix, size_of(PETSC_COMM_WORLD), PETSC_COMM_SELF,
                                 MAT_INITIAL_MATRIX, whole.out()));
  PetscInt size = 0;
  check(MatGetSize(whole, &size, nullptr));
  Rows rows(size);
  for (PetscInt i = 0; i < size; ++i) {
    PetscInt count = 0;
    const PetscInt* columns = nullptr;
    const PetscScalar* values = nullptr;
    check(MatGetRow(whole, i, &count, &columns, &values));
    for (PetscInt k = 0; k < count; ++k) rows[i][columns[k]] = values[k];
    check(MatRestoreRow(whole, i, &count, &columns, &values));
  }
  return rows;
}

Values solve_dense(const Rows& rows, Values right_side) {
  const std::size_t size = rows.size();
  std::vector<Values> dense(size, Values(size));
  for (std::size_t i = 0; i < size; ++i) {
    for (const auto& [j, value] : rows[i]) dense[i][j] = value;
  }
  for (std::size_t p = 0; p < size; ++p) {
    for (std::size_t i = p + 1; i < size; ++i) {
      const double factor = dense[i][p] / dense[p][p];
      if (factor == 0) continue;
      for (std::size_t j = p; j < size; ++j) dense[i][j] -= factor * dense[p][j];
      right_side[i] -= factor * right_side[p];
    }
  }
  for (std::size_t i = size; i-- > 0;) {
    for (std::size_t j = i + 1; j < size; ++j) right_side[i] -= dense[i][j] * right_side[j];
    right_side[i] /= dense[i][i];
  }
  return right_side;
}

}  // namespace cams::test
