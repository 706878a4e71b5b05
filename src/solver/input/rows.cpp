#include "solver/input/rows.hpp"

#include <bit>

#include "solver/machine/instructions.hpp"
#include "solver/machine/slice.hpp"

namespace cams {
namespace {

/// Each step is one to one, so a single change always shows.
std::uint64_t mixed(std::uint64_t digest, std::uint64_t value) {
  return std::rotl((digest ^ value) * 0x9E3779B97F4A7C15U, 29);
}

std::uint64_t mixed(std::uint64_t digest, const PetscInt* values, Index count) {
  using Words = Lanes<std::uint32_t, kSlice>;
  constexpr int kStreams = 4;
  vectorised([&] {
    std::array<Words, kStreams> streams{};
    Index k = 0;
    for (; k + kStreams * kSlice <= count; k += kStreams * kSlice) {
      for (int s = 0; s < kStreams; ++s) {
        const Words next =
            (streams[s] ^ load_as<std::uint32_t, kSlice>(values + k + s * kSlice)) * 0x9E3779B1U;
        streams[s] = next ^ next >> 15U;
      }
    }
    for (; k < count; ++k) digest = mixed(digest, values[k]);
    for (const Words& stream : streams) {
      for (int lane = 0; lane < kSlice; ++lane) digest = mixed(digest, stream[lane]);
    }
  });
  return mixed(digest, count);
}

}  // namespace

std::string complaint_about_diagonal(const char* kind, PetscInt row) {
  return text("cams found ", kind, " diagonal entry in row ", row,
              " of the matrix. Put 1 on the diagonal of inactive cells. For a saddle-point system, "
              "use -pc_type fieldsplit with cams on the pressure block.");
}

std::uint64_t digest_of_pattern(const Rows& rows) {
  std::uint64_t digest = mixed(rows.layout.first(), rows.layout.total());
  digest = mixed(digest, rows.main.start, rows.size() + 1);
  digest = mixed(digest, rows.main.column, rows.main_entries());
  if (rows.side.start) {
    digest = mixed(digest, rows.side.start, rows.size() + 1);
    digest = mixed(digest, rows.side.column, rows.side_entries());
  }
  for (const PetscInt ghost : rows.ghosts) digest = mixed(digest, ghost);
  return digest;
}

}  // namespace cams
