#include "compare/binary_file.hpp"

#include <petscmat.h>

#include <array>
#include <bit>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <limits>
#include <vector>

#include "petsc/error.hpp"

namespace cams {
namespace {

constexpr std::int64_t kIndexBytes = sizeof(PetscInt);
constexpr std::int64_t kValueBytes = sizeof(double);

class BigEndianFile {
 public:
  explicit BigEndianFile(const std::string& path) : path_(path) {
    std::error_code fault;
    left_ = static_cast<std::int64_t>(std::filesystem::file_size(path, fault));
    if (fault) refuse("cannot be read: ", fault.message());
    if (!bytes_.open(path, std::ios::in | std::ios::binary)) refuse("cannot be opened to read");
  }

  [[nodiscard]] std::int64_t bytes_left() const { return left_; }

  std::uint64_t bits(std::int64_t bytes) {
    if (bytes > left_) refuse("ends early; copy or write it again");
    left_ -= bytes;
    std::uint64_t result = 0;
    while (bytes-- > 0) result = (result << 8) | static_cast<std::uint8_t>(bytes_.sbumpc());
    return result;
  }

  std::int64_t index() { return static_cast<PetscInt>(bits(kIndexBytes)); }
  double value() { return std::bit_cast<double>(bits(kValueBytes)); }

  template <class... Parts>
  [[noreturn]] void refuse(const Parts&... parts) const {
    throw Error(PETSC_ERR_FILE_READ, text(path_, ": ", parts...));
  }

 private:
  std::string path_;
  std::filebuf bytes_;
  std::int64_t left_ = 0;
};

bool is_class_id(std::uint64_t id) {
  return id == MAT_FILE_CLASSID || id == VEC_FILE_CLASSID;
}

void inspect_pattern(BigEndianFile& file, const std::vector<PetscInt>& lengths) {
  const auto rows = std::ssize(lengths);
  for (std::int64_t row = 0; row < rows; ++row) {
    std::int64_t previous = -1;
    for (PetscInt entry = 0; entry < lengths[row]; ++entry) {
      const std::int64_t column = file.index();
      if (column < 0 || column >= rows) {
        file.refuse("row ", row, " has column ", column, ", outside 0 to ", rows - 1);
      }
      if (column <= previous) {
        file.refuse("row ", row, " has column ", column, " after column ", previous,
                    "; PETSc needs them in rising order");
      }
      previous = column;
    }
  }
}

void inspect_values(BigEndianFile& file, const char* object, std::int64_t row, PetscInt count) {
  for (PetscInt entry = 0; entry < count; ++entry) {
    const double value = file.value();
    if (!std::isfinite(value)) file.refuse("row ", row, " of the ", object, " holds ", value);
  }
}

void inspect_vector_body(BigEndianFile& file, std::int64_t rows) {
  if (const std::int64_t length = file.index(); length != rows) {
    file.refuse("the right-hand side has ", length, " rows, but the matrix has ", rows);
  }
  for (std::int64_t row = 0; row < rows; ++row) inspect_values(file, "right-hand side", row, 1);
}

}  // namespace

bool is_petsc_binary(const std::string& path) {
  BigEndianFile file(path);
  if (file.bytes_left() < 8) return false;
  const std::uint64_t start = file.bits(8);
  const int width = is_class_id(start >> 32) ? 32 : is_class_id(start) ? 64 : 0;
  if (width != 0 && width != 8 * kIndexBytes) {
    file.refuse("was written by a PETSc with ", width, "-bit indices, but this one has ",
                8 * kIndexBytes, "-bit indices; build cams against the PETSc that wrote it");
  }
  return width != 0;
}

void require_solvable_shape(const std::string& path, std::int64_t rows, std::int64_t columns,
                            std::int64_t entries) {
  if (rows != columns || rows <= 0) {
    throw Error(PETSC_ERR_ARG_SIZ, text(path, ": the matrix is ", rows, " by ", columns,
                                        ", but a linear system needs a square one with rows"));
  }
  if (std::max(rows, entries) > std::numeric_limits<PetscInt>::max()) {
    throw Error(PETSC_ERR_ARG_SIZ,
                text(path, ": ", entries, " entries need a PETSc with 64-bit indices"));
  }
}

bool inspect_binary_matrix(const std::string& path) {
  BigEndianFile file(path);
  if (file.index() != MAT_FILE_CLASSID) {
    file.refuse("starts with a vector; give the matrix's file first, and this one with -rhs");
  }
  const std::array header{file.index(), file.index(), file.index()};
  const auto [rows, columns, entries] = header;
  require_solvable_shape(path, rows, columns, entries);
  if (entries < 0) file.refuse("holds a dense matrix; save it as AIJ");
  if (rows > file.bytes_left() / kIndexBytes ||
      entries > (file.bytes_left() - rows * kIndexBytes) / (kIndexBytes + kValueBytes)) {
    file.refuse("is too short for the ", rows, " rows and ", entries, " entries in its header");
  }
  std::vector<PetscInt> lengths(rows);
  std::int64_t left = entries;
  for (PetscInt& length : lengths) {
    length = static_cast<PetscInt>(file.index());
    left = length < 0 || left < 0 ? -1 : left - length;
  }
  if (left != 0) file.refuse("its rows' lengths do not add up to its ", entries, " entries");
  inspect_pattern(file, lengths);
  for (std::int64_t row = 0; row < rows; ++row) inspect_values(file, "matrix", row, lengths[row]);

  if (file.bytes_left() == 0) return false;
  const std::int64_t next = file.index();
  if (next == MAT_FILE_CLASSID) return false;
  if (next != VEC_FILE_CLASSID) {
    file.refuse("what follows the matrix is no vector; its scalars must be real doubles");
  }
  inspect_vector_body(file, rows);
  return true;
}

void inspect_binary_vector(const std::string& path, std::int64_t rows) {
  BigEndianFile file(path);
  if (file.index() != VEC_FILE_CLASSID) {
    file.refuse("starts with a matrix, but -rhs needs a vector");
  }
  inspect_vector_body(file, rows);
}

}  // namespace cams
