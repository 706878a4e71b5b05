#include "import/deck_text.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "import/deck_line.hpp"
#include "import/request.hpp"
#include "petsc/error.hpp"
#include "text/number.hpp"

namespace cams {
namespace {

bool starts_with_letter(std::string_view word) {
  return (word.front() | 0x20) >= 'a' && (word.front() | 0x20) <= 'z';
}

void refuse_unrepresentable(const Scanner& scanner, std::string_view name) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 9> features{{
      {" FAULTS MULTFLT ", "faults"},
      {" NNC EDITNNC EDITNNCR ", "non-neighbour connections"},
      {" TRANX TRANY TRANZ MULTREGT ", "transmissibilities of their own"},
      {" PORV DZNET ", "pore volumes apart from PORO and NTG"},
      {" PERMXY PERMYZ PERMZX ", "a full tensor of permeability"},
      {" CARFIN RADFIN RADFIN4 COARSEN ", "local refinement or coarsening"},
      {" RADIAL SPIDER ", "radial grids"},
      {" DUALPORO DUALPERM ", "dual porosity"},
      {" AQUNUM AQUCON ", "numerical aquifers"},
  }};
  for (const auto& [names, feature] : features) {
    if (!among(names, name)) continue;
    scanner.fail(text(name, ": the model cannot represent ", feature,
                      "; remove the keyword to import the rest"));
  }
}

/// Follows the deck's keywords and records from line to line, and from file to file.
class DeckPreparer {
 public:
  DeckPreparer(const TextFile& root, const DeckReading& reading)
      : reading_(reading), directory_(std::filesystem::path(root.name).parent_path()) {
    if (reading.size) deck_.size = *reading.size;
    read_file(root, 0);
  }

  DeckText finish() {
    if (within_ == KeywordKind::array || within_ == KeywordKind::list) {
      fail_at(deck_.files[start_.file], start_.line,
              text(keyword_, " has no closing slash; the file may be cut short"));
    }
    if (deck_.size == Cells{}) {
      fail_at(deck_.files.front(), 1, "there is no DIMENS or SPECGRID; give -size NX,NY,NZ");
    }
    return std::move(deck_);
  }

 private:
  void read_file(const TextFile& file, int depth) {
    const std::size_t index = deck_.files.size();
    deck_.files.push_back(file.name);
    CommaCheck commas;
    Scanner scanner(file, "");
    while (!ended_ && scanner.next_record()) {
      const auto first = scanner.words().front();
      const std::string word = deck_spelling(first.substr(0, first.find("--")));
      if (word == "ENDINC") break;
      if (word.empty() || follow_directive(scanner, word, depth)) continue;
      here_ = {index, scanner.line_number()};
      if (within_ == KeywordKind::flag && start_keyword(scanner, word)) continue;
      const DeckLine line = split_deck_line(scanner, &commas);
      if (within_ != KeywordKind::unknown) {
        copy_data(scanner, line);
      } else if (!skip_data(scanner, line)) {
        start_keyword(scanner, word);
      }
    }
    commas.conclude(file.name);
  }

  /// Acts on the keywords that steer reading, wherever they stand.
  bool follow_directive(Scanner& scanner, const std::string& word, int depth) {
    if (!starts_with_letter(word)) return false;
    if (word == "INCLUDE") {
      include(scanner, depth);
    } else if (word == "PATHS") {
      for (auto alias = read_names(scanner); !alias.empty(); alias = read_names(scanner)) {
        aliases_[alias.front()] = alias.back();
      }
    } else if (word == "TITLE") {
      while (scanner.next_record() && scanner.words().front().starts_with("--")) continue;
    } else if (word == "SKIP" || word == "SKIP100") {
      const Scanner start = scanner;
      do {
        if (!scanner.next_record()) start.fail(word + " has no ENDSKIP");
      } while (deck_spelling(scanner.words().front()) != "ENDSKIP");
    } else if (word == "END") {
      ended_ = true;
    } else {
      return word == "SKIP300" || word == "ENDSKIP";
    }
    return true;
  }

  static std::vector<std::string> read_names(Scanner& scanner) {
    std::vector<std::string> names;
    while (scanner.next_record()) {
      const DeckLine line = split_deck_line(scanner, nullptr);
      for (const auto word : line.words) names.emplace_back(unquoted(word));
      if (line.closed) return names;
    }
    scanner.fail("expected a file name and a slash");
  }

  void include(Scanner& scanner, int depth) {
    const auto words = scanner.words();
    if (words.size() > 1 && !words[1].starts_with("--")) {
      scanner.fail("the file name must stand on the line after INCLUDE");
    }
    const auto names = read_names(scanner);
    if (names.size() != 1) scanner.fail("INCLUDE needs one file name, in quotes, and a slash");
    std::string name = names.front();
    std::ranges::replace(name, '\\', '/');
    if (name.starts_with('$')) {
      const auto end = std::min(name.find('/'), name.size());
      const auto alias = aliases_.find(name.substr(1, end - 1));
      if (alias == aliases_.end()) scanner.fail("PATHS does not define the start of " + name);
      name = alias->second + name.substr(end);
    }
    if (depth == 32) scanner.fail(name + " includes itself, directly or through other files");
    TextFile file;
    try {
      file = reading_.load(directory_ / name);
    } catch (const Error& error) {
      scanner.fail(text("INCLUDE: ", error.what()));
    }
    read_file(file, depth + 1);
  }

  /// False if the line is no keyword, but a further record of the last one.
  bool start_keyword(const Scanner& scanner, const std::string& word) {
    if (!starts_with_letter(word)) return false;
    const KeywordKind kind = reading_.kind_of(word);
    const bool has_slash = scanner.line().find('/') < scanner.line().find("--");
    ended_ = among(" PROPS REGIONS SOLUTION SUMMARY SCHEDULE ", word);
    if (ended_) return true;
    refuse_unrepresentable(scanner, word);
    if (kind == KeywordKind::unknown && has_slash) return false;
    const auto words = scanner.words();
    if (kind != KeywordKind::flag && words.size() > 1 &&
        (has_slash || parse_real(split_repeat(scanner, words[1]).value))) {
      scanner.fail(text("the data of ", excerpt(word), " must start on the next line"));
    }
    keyword_ = word;
    within_ = kind;
    start_ = here_;
    count_ = 0;
    if (kind == KeywordKind::unknown) {
      deck_.skipped.push_back(text(word, " at ", deck_.files[here_.file], ":", here_.line));
    } else {
      emit(scanner, word);
    }
    return true;
  }

  /// An unknown keyword may be a flag or an array. False if the line is the next keyword.
  bool skip_data(const Scanner& scanner, const DeckLine& line) {
    for (const auto word : line.words) {
      const auto value = split_repeat(scanner, word).value;
      if (value.empty() || parse_real(value)) continue;
      if (count_ == 0 && line.words.size() == 1 && !line.closed && starts_with_letter(word)) {
        return false;
      }
      fail_at(deck_.files[start_.file], start_.line, excerpt(keyword_) + " is not a known keyword");
    }
    ++count_;
    if (line.closed) within_ = KeywordKind::flag;
    return true;
  }

  void copy_data(const Scanner& scanner, const DeckLine& line) {
    std::string copy;
    for (const auto word : line.words) {
      const auto [count, value] = split_repeat(scanner, word);
      count_values(scanner, count, value);
      if (count > 1 || value.empty()) copy.append(std::to_string(count)).append(1, '*');
      copy.append(spell_value(scanner, value)).append(1, ' ');
    }
    emit(scanner, line.closed ? copy + '/' : copy);
    if (!line.closed) return;
    if (gives_size()) set_size(scanner);
    if (within_ != KeywordKind::list || count_ == 0) within_ = KeywordKind::flag;
    count_ = 0;
  }

  std::string spell_value(const Scanner& scanner, std::string_view value) const {
    if (const auto number = parse_real(value)) return deck_spelling(*number);
    std::string name = deck_spelling(value);
    if (within_ == KeywordKind::array && !value.empty()) {
      const bool is_keyword = reading_.kind_of(name) != KeywordKind::unknown;
      scanner.fail(is_keyword ? text(keyword_, " has no closing slash before ", name)
                              : text(keyword_, ": ", why_not_a_number(value)));
    }
    if (within_ == KeywordKind::list) refuse_unrepresentable(scanner, unquoted(name));
    return name;
  }

  void count_values(const Scanner& scanner, std::int64_t count, std::string_view value) {
    count_ += count;
    // No array has more than twelve values a cell: COORD comes to that on a row of cells.
    if (count_ > 12 * Box{{}, deck_.size}.count() + 10'000) {
      scanner.fail(
          deck_.size == Cells{}
              ? text(keyword_, " comes before any DIMENS or SPECGRID; give -size NX,NY,NZ")
              : text(keyword_, " has far more values than fit a grid of ", size_name(deck_.size)));
    }
    if (gives_size()) size_record_.insert(size_record_.end(), count, deck_spelling(value));
  }

  [[nodiscard]] bool gives_size() const {
    return within_ == KeywordKind::record && (keyword_ == "DIMENS" || keyword_ == "SPECGRID");
  }

  void set_size(const Scanner& scanner) {
    auto items = std::exchange(size_record_, {});
    items.resize(5);
    Cells size{};
    for (int axis = 0; axis < 3; ++axis) {
      size[axis] = scanner.integer(items[axis], "a size in " + keyword_, 1, kMaxDeckCells);
    }
    if (size_complaint(size) || Box{{}, size}.count() > kMaxDeckCells) {
      scanner.fail(
          text("a deck of ", size_name(size), " cells is past the limit of ", kMaxDeckCells));
    }
    if (unquoted(items[4]).starts_with('T')) refuse_unrepresentable(scanner, "RADIAL");
    if (deck_.size != Cells{} && deck_.size != size) {
      scanner.fail(text(keyword_, " gives ", size_name(size), " cells, but the size was given as ",
                        size_name(deck_.size)));
    }
    deck_.size = size;
  }

  /// Whatever this class takes a line for, opm-common must not find a file or a program in it.
  void emit(const Scanner& scanner, const std::string& line) {
    if (line.find("PYINPUT") != std::string::npos) {
      scanner.fail("PYINPUT: the deck holds a program, which cams-import does not run");
    }
    const std::string first = line.substr(0, line.find_first_of(" ,"));
    if (first == "INCLUDE") scanner.fail("INCLUDE must stand alone on its line");
    if (first == "IMPORT" || first == "GDFILE") {
      scanner.fail(first + ": binary grid files are not read; export the grid as GRDECL");
    }
    deck_.content.append(line).append(1, '\n');
    deck_.origins.push_back(here_);
  }

  const DeckReading& reading_;
  std::filesystem::path directory_;  ///< Eclipse finds every included file from the deck's.
  std::map<std::string, std::string> aliases_;
  DeckText deck_;
  DeckText::Origin here_{};
  DeckText::Origin start_{};  ///< Of the keyword.
  std::string keyword_;
  KeywordKind within_ = KeywordKind::flag;  ///< A flag: between keywords.
  std::int64_t count_ = 0;                  ///< Of the values in the open record.
  std::vector<std::string> size_record_;
  bool ended_ = false;
};

}  // namespace

void DeckText::fail(std::size_t line, const std::string& cause) const {
  if (line < 1 || line > origins.size()) {
    throw Error(PETSC_ERR_FILE_UNEXPECTED, text(files.front(), ": ", cause));
  }
  fail_at(files[origins[line - 1].file], origins[line - 1].line, cause);
}

void DeckText::fail(const std::string& array, double value, const std::string& cause) const {
  const TextFile file{"", content};
  std::size_t named = 0;
  bool within = false;
  for (Scanner scanner(file, ""); scanner.next_record();) {
    for (const auto word : scanner.words()) {
      if (starts_with_letter(word) || unquoted(word) != word) within = unquoted(word) == array;
      if (unquoted(word) == array) named = scanner.line_number();
      const auto number = parse_real(word.substr(word.find('*') + 1));
      if (within && number && std::abs(*number - value) <= 1e-12 * std::abs(value)) {
        fail(scanner.line_number(), cause);
      }
    }
  }
  fail(named, cause);
}

bool is_deck(const TextFile& file) {
  // A GSLIB column may be called PERMX too, but no line of such a file ends a record.
  if (file.content.find('/') == std::string::npos) return false;
  bool keyword = false;
  for (Scanner scanner(file, "#%!"); scanner.next_record();) {
    const std::string_view first = scanner.words().front();
    if (first.starts_with("--")) continue;
    const bool is_name = starts_with_letter(first);
    if (keyword && (!is_name || scanner.words().back().ends_with('/')) &&
        scanner.line().find('/') != std::string_view::npos) {
      return true;
    }
    keyword |= is_name && among(" RUNSPEC DIMENS SPECGRID INCLUDE EQUALS PERMX PORO ACTNUM ",
                                deck_spelling(first.substr(0, first.find("--"))));
  }
  return false;
}

DeckText prepare_deck(const TextFile& file, const DeckReading& reading) {
  return DeckPreparer(file, reading).finish();
}

}  // namespace cams
