#include "import/table/table_model.hpp"

#include <algorithm>
#include <cmath>
#include <iomanip>

#include "petsc/error.hpp"
#include "text/number.hpp"
#include "text/scanner.hpp"

namespace cams {
namespace {

/// Model 2 of the Tenth SPE Comparative Solution Project (Christie and Blunt, 2001).
constexpr Cells kSpe10Size{60, 220, 85};
constexpr std::array<double, 3> kSpe10Feet{20, 10, 2};

/// The values of one property: cell n has table.values[first + n * stride].
struct Series {
  const Table* table;
  std::int64_t first;
  std::int64_t stride;
};

[[noreturn]] void reject_table(const Table& table, const std::string& cause) {
  throw Error(PETSC_ERR_ARG_WRONG, text(table.file, ": ", cause));
}

std::string column_list(const Table& table) {
  if (table.names.empty()) return text("1 to ", table.width);
  std::string list;
  for (std::size_t n = 0; n < table.names.size(); ++n) {
    if (n == 8) return text(list, ", ... ", table.width);
    list += text(n > 0 ? ", " : "", n + 1, ' ', excerpt(table.names[n]));
  }
  return list;
}

/// By number, by name, or by the first word of a name. Counted from zero.
std::int64_t find_column(const Table& table, const std::string& wanted) {
  const auto number = parse_integer(wanted);
  if (number && *number >= 1 && *number <= table.width) return *number - 1;
  for (const char* name_end : {"", " \t,;"}) {
    const auto matches = [&](const std::string& name) {
      return lower_case(name.substr(0, name.find_first_of(name_end))) == lower_case(wanted);
    };
    if (std::ranges::count_if(table.names, matches) != 1) continue;
    return std::ranges::find_if(table.names, matches) - table.names.begin();
  }
  reject_table(table, text(excerpt(wanted), " does not name one of the columns, which are ",
                           column_list(table)));
}

[[noreturn]] void reject_count(const Table& table, std::int64_t found, const char* things,
                               const Cells& size, const std::string& rule) {
  table.require_numbers();
  const auto cells = Box{{}, size}.count();
  table.fail(std::ssize(table.values),
             text("the file ends after ", found, things, ", but a grid of ", size_name(size),
                  " needs ", cells, rule));
}

/// Where the rows of the chosen realisation start.
std::int64_t first_row(const Table& table, const Cells& size,
                       std::optional<std::int64_t> realisation) {
  if (const auto* row = table.uneven_row(); row && !(table.gslib && table.width == 1)) {
    table.require_numbers();
    fail_at(table.file, row->line,
            text("this line does not have one value for each of the ", table.width, " columns"));
  }
  const auto rows = std::ssize(table.values) / table.width;
  const auto cells = Box{{}, size}.count();
  const bool may_repeat = table.gslib || realisation;
  if (rows % cells != 0 || (rows > cells && !may_repeat)) {
    reject_count(table, rows, " rows", size, may_repeat ? " for each realisation" : "");
  }
  const auto count = rows / cells;
  if (count == 1 && realisation.value_or(1) == 1) return 0;
  if (!realisation || *realisation > count) {
    reject_table(table, text("there are ", count, " realisations of ", size_name(size),
                             " cells; choose one with -realisation"));
  }
  return (*realisation - 1) * cells;
}

std::vector<Series> series_in_columns(const Table& table, const Cells& size,
                                      std::vector<std::string> columns, const char* option,
                                      std::optional<std::int64_t> realisation) {
  const auto start = first_row(table, size, realisation) * table.width;
  if (columns.empty() && table.width > 1) {
    reject_table(table, text("choose among the columns with ", option, ": ", column_list(table)));
  }
  if (columns.empty()) columns = {"1"};
  std::vector<Series> series;
  series.reserve(columns.size());
  for (const auto& column : columns) {
    series.push_back({&table, start + find_column(table, column), table.width});
  }
  return series;
}

/// One series, or one for each direction.
std::vector<Series> permeability_series(const Table& table, const Cells& size,
                                        const ImportRequest& request) {
  const bool no_columns = request.columns == std::vector<std::string>{"none"};
  const bool has_columns = table.gslib || table.names.size() > 1 || !request.columns.empty() ||
                           request.realisation.has_value();
  if (has_columns && !no_columns) {
    return series_in_columns(table, size, request.columns, "-column", request.realisation);
  }
  const auto cells = Box{{}, size}.count();
  const auto count = std::ssize(table.values);
  if (count == cells) return {{&table, 0, 1}};
  if (count != 3 * cells) {
    reject_count(table, count, " values", size,
                 text(", or ", 3 * cells, " for all kx, then ky, then kz; -column picks columns"));
  }
  if (!no_columns && table.width == 3 && !table.uneven_row()) {
    reject_table(table,
                 "three values a line are ambiguous; give -column 1,2,3 if each line is kx ky kz "
                 "of one cell, or -column none if all kx come first");
  }
  return {{&table, 0, 1}, {&table, cells, 1}, {&table, 2 * cells, 1}};
}

Series porosity_series(const Table& table, const Cells& size, const ImportRequest& request) {
  const auto cells = Box{{}, size}.count();
  const auto count = std::ssize(table.values);
  const bool chosen = !request.porosity_column.empty();
  if (!table.gslib && !chosen && table.names.size() < 2) {
    if (count != cells) reject_count(table, count, " porosities", size, "");
    return {&table, 0, 1};
  }
  // One field of porosity may serve every realisation of permeability.
  const auto realisation = count / table.width > cells ? request.realisation : std::nullopt;
  const std::vector<std::string> columns(chosen ? 1 : 0, request.porosity_column);
  return series_in_columns(table, size, columns, "-porosity_column", realisation).front();
}

enum class Quantity { permeability, logarithm, porosity };

/// What is wrong with a value, or null.
const char* objection(Quantity quantity, double value) {
  switch (quantity) {
    case Quantity::permeability:
      return value < 0 ? "is a negative permeability (give -ln if the values are ln k)" : nullptr;
    case Quantity::logarithm:
      return std::abs(value) > 80 ? "is too far from zero to be ln k (-ln was given)" : nullptr;
    default:
      return value < 0 || value > 1 ? "is no porosity, which is a fraction from 0 to 1" : nullptr;
  }
}

/// A missing value makes its cell inactive in `model`.
std::vector<double> cell_values(const Series& series, Quantity quantity,
                                const ImportRequest& request, Model& model) {
  std::vector<double> values(model.box.count());
  for (std::int64_t cell = 0; cell < std::ssize(values); ++cell) {
    const auto index = series.first + cell * series.stride;
    const double value = series.table->number(index);
    if (value == request.missing) {
      model.active.resize(values.size(), 1);
      model.active[cell] = 0;
    } else if (const char* cause = objection(quantity, value)) {
      series.table->fail(index, text(std::setprecision(12), value, ' ', cause,
                                     "; if it marks an inactive cell, give it to -missing"));
    } else {
      values[cell] = quantity == Quantity::logarithm ? std::exp(value) : value;
    }
  }
  return values;
}

Grid grid_of_table(const Table& table, const ImportRequest& request,
                   std::vector<std::string>& notes) {
  Grid grid;
  const bool spe10 = !table.gslib && request.size.value_or(kSpe10Size) == kSpe10Size &&
                     std::ssize(table.values) == 3 * Box{{}, kSpe10Size}.count();
  if (spe10) {
    grid.size = kSpe10Size;
    for (int axis = 0; axis < 3; ++axis) grid.spacing[axis] = kSpe10Feet[axis] * kMetresPerFoot;
    notes.push_back(text("taken for SPE10 model 2, by its ", table.values.size(), " values",
                         request.spacing ? "" : "; its cells are 20 x 10 x 2 ft"));
  } else if (request.size) {
    grid.size = *request.size;
  } else if (table.size) {
    grid.size = *table.size;
  } else {
    if (!table.gslib && table.names.empty()) table.require_numbers();
    reject_table(table, text("the file does not state the size of the grid for its ",
                             std::ssize(table.values) / (table.gslib ? table.width : 1),
                             table.gslib ? " rows" : " values", "; give -size NX,NY,NZ"));
  }
  if (table.size && *table.size != grid.size) {
    notes.push_back(text("-size replaces the header's ", size_name(*table.size)));
  }
  if (request.spacing || !spe10) {
    grid.spacing = request.spacing.value_or(grid.spacing);
    for (double& width : grid.spacing) width *= request.length_unit();
    if (!request.spacing) notes.emplace_back("cells have unit size; -spacing sets another");
  }
  return grid;
}

void add_porosity(const Table& input, const ImportRequest& request, Imported& result) {
  Model& model = result.model;
  const auto read = [&](const Table& table) {
    if (table.size && !request.size && *table.size != model.grid.size) {
      reject_table(table, text("the header states ", size_name(*table.size),
                               " cells, but the permeability has ", size_name(model.grid.size)));
    }
    const Series series = porosity_series(table, model.grid.size, request);
    model.poro = cell_values(series, Quantity::porosity, request, model);
  };
  if (const auto uniform = parse_real(request.porosity)) {
    if (const char* cause = objection(Quantity::porosity, *uniform)) {
      throw Error(PETSC_ERR_ARG_OUTOFRANGE, text("-porosity ", *uniform, ' ', cause));
    }
    if (!request.porosity_column.empty()) {
      throw Error(PETSC_ERR_ARG_INCOMP, "Give one porosity or -porosity_column, not both");
    }
    model.poro.assign(model.box.count(), *uniform);
  } else if (!request.porosity.empty()) {
    read(read_table(read_text(request.porosity)));
    result.sources.push_back(request.porosity);
  } else if (!request.porosity_column.empty()) {
    read(input);
  }
}

}  // namespace

Imported model_from_table(const Table& table, const ImportRequest& request) {
  Imported result;
  result.format = text(table.gslib ? "GSLIB grid" : "plain numbers", ", read as ",
                       request.logarithm ? "ln k" : "k", " in mD");
  result.sources = {table.file};
  Model& model = result.model;
  model.grid = grid_of_table(table, request, result.notes);
  model.box = model.grid.whole();
  const auto series = permeability_series(table, model.grid.size, request);
  const std::array targets{&model.permx, &model.permy, &model.permz};
  const auto quantity = request.logarithm ? Quantity::logarithm : Quantity::permeability;
  for (std::size_t axis = 0; axis < series.size(); ++axis) {
    *targets[axis] = cell_values(series[axis], quantity, request, model);
  }
  add_porosity(table, request, result);
  return result;
}

}  // namespace cams
