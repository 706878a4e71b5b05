#include <random>

#include "compare/stored_case.hpp"

namespace cams {
namespace {

using testing::HasSubstr;

std::string with_index(std::string bytes, std::size_t position, PetscInt value) {
  return bytes.replace(position * sizeof(PetscInt), sizeof(PetscInt),
                       KnownSystem::big_endian(value));
}

TEST_F(CamsSolve, MatrixMarketAndBinaryFilesMix) {
  const KnownSystem system;
  std::ostringstream entries;
  std::ostringstream rhs;
  int count = 0;
  for (PetscInt row = 0; row < KnownSystem::size; ++row) {
    rhs << std::setprecision(17) << system.rhs(row) << '\n';
    for (const auto& [column, value] : system.rows[row]) {
      if (column > row) continue;
      entries << std::setprecision(17) << row + 1 << ' ' << column + 1 << ' ' << value << "\r\n";
      ++count;
    }
  }
  const std::string matrices[] = {
      file("a.mtx", text("%%MatrixMarket matrix coordinate real symmetric\r\n210 210 ", count,
                         "\r\n", entries.str())),
      file("a.bin", system.binary_matrix())};
  const std::string vectors[] = {
      file("b.mtx", "%%MatrixMarket matrix array real general\n210 1\n" + rhs.str()),
      file("b.bin", system.binary_rhs())};
  for (const std::string& matrix : matrices) {
    for (const std::string& vector : vectors) {
      EXPECT_LT(error_in_solving(matrix, {{"-rhs", vector}}), 1e-6) << matrix << ' ' << vector;
    }
  }
}

TEST_F(CamsSolve, AFaultyFileIsRefusedOnAllRanksWithItsCause) {
  KnownSystem system;
  const std::string matrix = system.binary_matrix();
  const std::string rhs = system.binary_rhs();
  const std::size_t first_column = 4 + KnownSystem::size;
  const std::string other_width = KnownSystem::big_endian(MAT_FILE_CLASSID, 12 - sizeof(PetscInt));
  system.rows[200][201] = NAN;
  const std::pair<std::string, const char*> faults[] = {
      {matrix.substr(0, matrix.size() - 1), "too short for the 210 rows"},
      {matrix + rhs.substr(0, rhs.size() - 1), "ends early"},
      {with_index(with_index(matrix, 1, 2e9), 2, 2e9), "too short for the 2000000000 rows"},
      {with_index(matrix, 2, 211), "210 by 211"},
      {with_index(matrix, 3, -1), "dense"},
      {with_index(matrix, 4, 3), "do not add up"},
      {with_index(matrix, first_column, 210), "row 0 has column 210, outside"},
      {with_index(matrix, first_column, 2), "row 0 has column 1 after column 2"},
      {system.binary_matrix(), "row 200 of the matrix holds nan"},
      {matrix + with_index(rhs, 1, 209), "has 209 rows, but the matrix has 210"},
      {matrix + rhs.substr(0, 2 * sizeof(PetscInt)) + std::string(8 * 210, '\0'), "has norm 0"},
      {rhs, "starts with a vector"},
      {other_width + matrix, "-bit indices"},
      {"%%MatrixMarket matrix coordinate real general\n1 2 1\n1 1 1\n", "1 by 2"},
      {"%%MatrixMarket matrix coordinate real general\n1 1 1\n1 1 x\n", "faulty:3"}};
  for (const auto& [content, cause] : faults) {
    EXPECT_THAT(refusal(file("faulty", content)), HasSubstr(cause));
  }
  EXPECT_THAT(refusal(scratch_ / "absent"), HasSubstr("absent: cannot be read"));
  EXPECT_THAT(refusal(stored(), {{"-rhs", stored()}}), HasSubstr("-rhs needs a vector"));
}

TEST_F(CamsSolve, AMutatedBinaryFileIsRefusedOrLoads) {
  const std::string intact = content_of(stored());
  std::mt19937 random(7);
  int refused = 0;
  for (int mutation = 0; mutation < 60; ++mutation) {
    std::string bytes = intact;
    const std::size_t reach = mutation % 2 == 0 ? bytes.size() : 4 * sizeof(PetscInt);
    const std::size_t place = random() % reach;
    bytes[place] = static_cast<char>(random());
    const std::string path = file("mutant", bytes);
    const std::string complaint =
        complaint_of([&] { const Sequence loaded(PETSC_COMM_WORLD, {{path}}); });
    if (complaint == "no complaint") continue;
    EXPECT_THAT(complaint, HasSubstr(path));
    ++refused;
  }
  EXPECT_GT(refused, 30);
}

}  // namespace
}  // namespace cams
