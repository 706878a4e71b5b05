#include "import/table/table.hpp"

#include <algorithm>
#include <cmath>

#include "import/commas.hpp"
#include "petsc/error.hpp"
#include "text/number.hpp"
#include "text/scanner.hpp"

namespace cams {
namespace {

/// Empty cells count, except at the end. A separator between double quotes does not.
std::vector<std::string_view> cells_of(std::string_view line, std::string_view separators) {
  std::vector<std::string_view> cells;
  bool quoted = false;
  for (std::size_t begin = 0, end = 0; end <= line.size(); ++end) {
    if (end < line.size()) {
      quoted ^= line[end] == '"';
      if (quoted || separators.find(line[end]) == std::string_view::npos) continue;
    }
    cells.push_back(line.substr(begin, end - begin));
    begin = end + 1;
  }
  while (!cells.empty() && trimmed(cells.back()).empty()) cells.pop_back();
  return cells;
}

/// The cells that are not empty, without their quotes.
std::vector<std::string_view> fields_of(std::string_view line, std::string_view separators) {
  auto fields = cells_of(line, separators);
  std::ranges::transform(fields, fields.begin(), trimmed);
  std::erase(fields, "");
  return fields;
}

/// Moves past empty rows too, which spreadsheets save as bare separators.
bool next_filled_row(Scanner& scanner) {
  const auto filled = [](std::string_view word) {
    return word.find_first_not_of(",;\"'") != std::string_view::npos;
  };
  while (scanner.next_line()) {
    if (std::ranges::any_of(scanner.words(), filled)) return true;
    for (const char* mark : {"#N/A", "#DIV/0!", "#NUM!", "#REF!", "#VALUE!", "#NAME?"}) {
      if (scanner.line().starts_with(mark)) scanner.fail(why_not_a_number(mark));  // no comment
    }
  }
  return false;
}

/// Blanks may repeat between two values, but two commas or semicolons hold an empty one.
std::vector<std::string_view> values_on(const Scanner& scanner) {
  const auto words = scanner.words();
  std::vector<std::string_view> values;
  for (const auto cell : cells_of({words.front().begin(), words.back().end()}, ",;")) {
    auto fields = fields_of(cell, " \t");
    fields.resize(std::max<std::size_t>(fields.size(), 1));
    values.insert(values.end(), fields.begin(), fields.end());
  }
  return values;
}

/// Whether the line starts with a name, and not with a number or a failed attempt at one.
bool is_heading(const Scanner& scanner) {
  const auto fields = fields_of(scanner.line(), " \t,;");
  if (fields.empty()) return false;
  const std::string word = lower_case(fields.front());
  if (word == "na" || word.ends_with("nan") || word.ends_with("inf")) return false;
  const auto letters = std::ranges::count_if(word, [](char c) { return c >= 'a' && c <= 'z'; });
  return letters > 1 || word.find_first_of("0123456789+-.*") != 0;
}

std::optional<Cells> stated_size(const Scanner& scanner, std::span<const std::string_view> words) {
  if (words.size() < 3) return std::nullopt;
  Cells size{};
  for (int axis = 0; axis < 3; ++axis) {
    const auto count = parse_real(words[axis]);
    if (!count || *count != std::trunc(*count)) return std::nullopt;
    size[axis] = scanner.integer(words[axis], "a size of the grid", 1, kSizeLimit);
  }
  if (const auto complaint = size_complaint(size)) scanner.fail(*complaint);
  return size;
}

/// "40 50 5", or "40x50x5" anywhere in the title, as in SGeMS's "grid (40x50x5)".
std::optional<Cells> size_in_title(const Scanner& title) {
  const std::string line = lower_case(title.line());
  if (const auto size = stated_size(title, fields_of(line, " \t,;#"))) return size;
  const auto words = fields_of(line, " \t,;:=()[]_");
  for (std::size_t n = 0; n < words.size(); ++n) {
    auto factors = fields_of(words[n], "x");
    if (n + 4 < words.size() && words[n + 1] == "x" && words[n + 3] == "x") {
      factors = {words[n], words[n + 2], words[n + 4]};
    }
    if (const auto size = stated_size(title, factors)) return size;
  }
  return std::nullopt;
}

/// Whether the scanner is at GSLIB's second line: a count, with a name on the next line.
bool is_column_count(const Scanner& scanner) {
  const auto fields = values_on(scanner);
  Scanner next = scanner;
  return !fields.empty() && parse_integer(fields.front()) && next_filled_row(next) &&
         is_heading(next);
}

/// A title, which may be empty or look like a comment; the number of columns, after which GSLIB 2
/// puts nx ny nz; and one name a line. Leaves the scanner alone if the file has no such header.
void read_gslib_header(Scanner& scanner, Table& table) {
  Scanner count = scanner;
  if (!next_filled_row(count)) return;
  const bool may_be_title = is_heading(count) || values_on(count).size() > 1;
  if (Scanner second = count; may_be_title && next_filled_row(second) && is_column_count(second)) {
    count = second;
  } else if (!is_column_count(count)) {
    return;
  }
  const auto fields = values_on(count);
  table.gslib = true;
  table.width = count.integer(fields.front(), "the number of GSLIB columns", 1, kSizeLimit);
  table.size = stated_size(count, std::span(fields).subspan(1));
  while (scanner.next_line() && scanner.line_number() < count.line_number()) {
    if (!table.size) table.size = size_in_title(scanner);
  }
  while (std::ssize(table.names) < table.width) {
    if (!next_filled_row(scanner) || (!is_heading(scanner) && parse_real(scanner.words()[0]))) {
      scanner.fail(text("line ", count.line_number(), " announces ", table.width,
                        " GSLIB columns, but the names end after ", table.names.size()));
    }
    table.names.emplace_back(trimmed(scanner.line()));
  }
}

/// A line of data whose first cell is a text: it has a number, and the shape of the next line.
bool is_labelled_row(const Scanner& scanner) {
  const auto values = values_on(scanner);
  Scanner next = scanner;
  if (std::ranges::none_of(values, [](auto value) { return parse_real(value).has_value(); }) ||
      !next_filled_row(next)) {
    return false;
  }
  const auto cells = cells_of(scanner.line(), ",;").size();
  return cells > 1 ? cells_of(next.line(), ",;").size() == cells
                   : values_on(next).size() == values.size();
}

/// Passes any lines of text above the numbers. The last names the columns, if it fits them.
void read_headings(Scanner& scanner, Table& table) {
  std::string_view heading;
  Scanner next = scanner;
  for (; next_filled_row(next) && is_heading(next) && !is_labelled_row(next); scanner = next) {
    heading = next.line();
  }
  if (next.words().empty()) return;
  for (const auto& names : {cells_of(heading, "\t,;"), fields_of(heading, " \t,;")}) {
    if (names.size() != values_on(next).size()) continue;
    for (const auto name : names) table.names.emplace_back(trimmed(name));
    return;
  }
}

/// The quick way, for a line of nothing but numbers between blanks.
bool add_plain_row(const Scanner& scanner, std::vector<double>& values) {
  const std::size_t before = values.size();
  for (const auto word : scanner.words()) {
    const auto value = parse_real(word);
    if (!value) {
      values.resize(before);
      return false;
    }
    values.push_back(*value);
  }
  return true;
}

void add_any_row(const Scanner& scanner, CommaCheck& commas, Table& table) {
  for (const auto word : scanner.words()) {
    for (const auto part : cells_of(word, ";")) commas.see(part, scanner.line_number());
  }
  for (const auto field : values_on(scanner)) {
    const auto value = parse_real(field);
    if (!value) table.texts.emplace_hint(table.texts.end(), std::ssize(table.values), field);
    table.values.push_back(value.value_or(std::nan("")));
  }
}

void read_rows(Scanner& scanner, Table& table) {
  CommaCheck commas;
  while (next_filled_row(scanner)) {
    if (!add_plain_row(scanner, table.values)) add_any_row(scanner, commas, table);
    if (std::ssize(table.values) == (table.rows.empty() ? 0 : table.rows.back().end)) continue;
    table.rows.push_back({scanner.line_number(), std::ssize(table.values)});
  }
  commas.conclude(table.file);
  if (table.values.empty()) {
    scanner.fail("found no numbers, and no keyword of an Eclipse grid such as DIMENS or PERMX");
  }
}

}  // namespace

const Table::Row* Table::uneven_row() const {
  std::int64_t begin = 0;
  for (const Row& row : rows) {
    if (row.end - begin != width) return &row;
    begin = row.end;
  }
  return nullptr;
}

double Table::number(std::int64_t index) const {
  if (!std::isnan(values[index])) return values[index];
  const std::string& word = texts.at(index);
  fail(index, word.empty() ? "a value is missing before a separator" : why_not_a_number(word));
}

void Table::require_numbers() const {
  if (!texts.empty()) static_cast<void>(number(texts.begin()->first));
}

void Table::fail(std::int64_t index, const std::string& cause) const {
  const auto row = std::ranges::upper_bound(rows, index, {}, &Row::end);
  fail_at(file, row == rows.end() ? rows.back().line : row->line, cause);
}

Table read_table(const TextFile& file) {
  Table table;
  table.file = file.name;
  Scanner scanner(file, "#%!");
  read_gslib_header(scanner, table);
  if (!table.gslib) read_headings(scanner, table);
  read_rows(scanner, table);
  if (!table.gslib) table.width = table.rows.front().end;
  return table;
}

}  // namespace cams
