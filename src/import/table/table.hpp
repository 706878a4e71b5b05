// Files that are tables of numbers: GSLIB and SGeMS grids, and plain columns.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "model/model.hpp"
#include "text/decode.hpp"

namespace cams {

struct Table {
  struct Row {
    std::int64_t line;
    std::int64_t end;  ///< How many values the table has up to the end of this line.
  };

  std::string file;
  bool gslib = false;
  std::optional<Cells> size;       ///< What a GSLIB header states.
  std::vector<std::string> names;  ///< Of the columns, if the file has them.
  std::int64_t width = 0;          ///< The number of names, or else of values on the first line.
  std::vector<double> values;  ///< NaN for a text, which is no fault in a column that is not read.
  std::map<std::int64_t, std::string> texts;
  std::vector<Row> rows;

  /// The first row that does not have `width` values, or null.
  [[nodiscard]] const Row* uneven_row() const;

  /// These throw for a text.
  [[nodiscard]] double number(std::int64_t index) const;
  void require_numbers() const;

  /// Throws with the line on which values[index] stands.
  [[noreturn]] void fail(std::int64_t index, const std::string& cause) const;
};

/// Values are separated by spaces, tabs, semicolons or commas. The result has at least one.
Table read_table(const TextFile& file);

}  // namespace cams
