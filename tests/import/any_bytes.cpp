#include "import/any_bytes.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "import/deck.hpp"
#include "import/summary.hpp"
#include "import/table/table_model.hpp"
#include "petsc/error.hpp"
#include "text/matrix_market.hpp"
#include "text/words.hpp"

namespace cams {
namespace {

void require_sound(bool holds, const std::string& property) {
  if (!holds) throw std::logic_error(property);
}

void require_sound(const Imported& imported) {
  const auto complaint = model_complaint(imported.model);
  require_sound(!complaint, complaint.value_or(""));
  require_sound(import_summary(imported).find("mean nan") == std::string::npos, "means exist");
}

void require_sound(const StoredMatrix& matrix) {
  require_sound(std::ssize(matrix.row_start) == matrix.rows + 1 &&
                    std::ranges::is_sorted(matrix.row_start) &&
                    matrix.row_start.back() == std::ssize(matrix.value),
                "rows cover the entries");
  for (std::size_t k = 0; k < matrix.value.size(); ++k) {
    require_sound(matrix.column[k] >= 0 && matrix.column[k] < matrix.columns, "columns exist");
    require_sound(std::isfinite(matrix.value[k]), "values are finite");
  }
}

template <class Read>
int accepts(Read&& read) {
  try {
    read();
    return 1;
  } catch (const Error& error) {
    require_sound(std::string_view(error.what()).starts_with("input"), error.what());
    return 0;
  }
}

/// No other file is opened, and the sizes of the samples are the only ones that pass.
int count_accepting_deck_sizes(const TextFile& file) {
  const std::string content = lower_case(file.content);
  for (const char* keyword : {"include", "import", "gdfile"}) {
    if (content.find(keyword) != std::string::npos) return 0;
  }
  int count = 0;
  for (const Cells size : {Cells{3, 2, 2}, {2, 1, 2}}) {
    ImportRequest request;
    request.inputs = {file.name};
    request.size = size;
    count += accepts([&] { require_sound(model_from_deck(std::array{DeckPart(file)}, request)); });
  }
  return count;
}

}  // namespace

int count_accepting_readers(const std::string& bytes) {
  if (is_numpy_array(bytes)) {
    return accepts([&] { require_sound(model_from_table(read_numpy_array("input", bytes), {})); });
  }
  TextFile file;
  if (accepts([&] { file = decode_text("input", bytes); }) == 0) return 0;
  int count = accepts([&] { require_sound(read_matrix_market(file)); });
  count +=
      accepts([&] { require_sound(!read_matrix_market_vectors(file, 3).empty(), "a vector"); });
  if (is_deck(file)) return count + count_accepting_deck_sizes(file);
  std::array<ImportRequest, 6> requests;
  requests[0].size = requests[1].size = {3, 2, 1};
  requests[1].columns = {"1", "2", "kz"};
  requests[2].columns = {"perm"};
  requests[2].porosity_column = "2";
  requests[2].realisation = 1;
  requests[3].columns = {"K"};
  requests[4].columns = {"poro"};
  requests[4].logarithm = true;
  for (const auto& request : requests) {
    count +=
        accepts([&] { require_sound(model_from_table(read_table(file, request.size), request)); });
  }
  return count;
}

}  // namespace cams

extern "C" int LLVMFuzzerTestOneInput(const char* bytes, std::size_t size) {
  cams::count_accepting_readers({bytes, size});
  return 0;
}
