// opm-common parses the deck, and applies its boxes and operations to the rock properties.
#include "import/deck.hpp"

#include <unistd.h>

#include <opm/input/eclipse/Deck/Deck.hpp>
#include <opm/input/eclipse/EclipseState/Grid/EclipseGrid.hpp>
#include <opm/input/eclipse/EclipseState/Grid/FieldProps.hpp>
#include <opm/input/eclipse/Parser/ErrorGuard.hpp>
#include <opm/input/eclipse/Parser/ParseContext.hpp>
#include <opm/input/eclipse/Parser/Parser.hpp>
#include <opm/input/eclipse/Python/Python.hpp>
#include <opm/input/eclipse/Units/Units.hpp>

#include <algorithm>
#include <csignal>
#include <cstdlib>
#include <limits>

#include "import/deck_line.hpp"
#include "import/deck_text.hpp"
#include "import/opm/deck_geometry.hpp"
#include "petsc/error.hpp"

namespace cams {
namespace {

KeywordKind keyword_kind(const Opm::Parser& parser, const std::string& name) {
  if (!parser.isRecognizedKeyword(name)) return KeywordKind::unknown;
  const auto& keyword = parser.getParserKeywordFromDeckName(name);
  if (keyword.isDataKeyword()) return KeywordKind::array;
  if (keyword.getSizeType() == Opm::SLASH_TERMINATED) return KeywordKind::list;
  const bool has_no_data = keyword.hasFixedSize() && keyword.getFixedSize() == 0;
  return has_no_data ? KeywordKind::flag : KeywordKind::record;
}

/// Repeat counts let a file of a few lines describe a grid of any size.
void require_memory(const DeckText& source) {
  constexpr double bytes_per_cell = 300;
  const double needed = bytes_per_cell * static_cast<double>(Box{{}, source.size}.count());
  const auto present = static_cast<double>(sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE));
  if (needed <= present) return;
  source.fail(0, text("a deck of ", size_name(source.size), " cells needs about ", needed / 1e9,
                      " GB of memory, and this machine has ", present / 1e9));
}

/// The parser starts a Python interpreter unless one is running. No code runs in it, but it would
/// fail on the paths of another Python, such as a cluster's modules set, and swallow Ctrl-C.
void start_harmless_python() {
  unsetenv("PYTHONHOME");
  unsetenv("PYTHONPATH");
  const auto on_interrupt = std::signal(SIGINT, SIG_DFL);
  static const Opm::Python interpreter;
  std::signal(SIGINT, on_interrupt);
}

Opm::Deck parse_deck(const Opm::Parser& parser, const DeckText& source) {
  start_harmless_python();
  Opm::ParseContext context(Opm::InputError::THROW_EXCEPTION);
  context.update(Opm::ParseContext::PARSE_RANDOM_SLASH, Opm::InputError::IGNORE);
  context.update(Opm::ParseContext::PARSE_MISSING_DIMS_KEYWORD, Opm::InputError::IGNORE);
  Opm::ErrorGuard errors;
  return parser.parseString(source.content, context, errors);
}

/// opm-common refuses operations on lengths. They cannot just be dropped, since a record's box
/// stays in force for the next, so they are turned on a thermal property that nobody reads.
void divert_operations_on_lengths(Opm::DeckKeyword& operation) {
  for (std::size_t n = 0; n < operation.size(); ++n) {
    auto& array = operation.getRecord(n).getItem(0);
    if (!is_extent_array(array.getTrimmedString(0))) continue;
    array = Opm::DeckItem(array.name(), std::string());
    array.push_back(std::string("THCONSF"));
  }
}

/// opm-common passes in silence over an operation on an array that it does not keep.
void check_operation(const Opm::DeckKeyword& keyword, const DeckText& source) {
  const std::string& name = keyword.name();
  const bool copies = among(" COPY COPYREG ", name);
  const bool by_region = among(" EQUALREG ADDREG MULTIREG OPERATER ", name);
  if (!copies && !by_region && !is_scalar_operation(name)) return;
  for (const auto& record : keyword) {
    if (!record.getItem(0).hasValue(0) || !record.getItem(1).hasValue(0)) {
      source.fail(keyword.location().lineno, text(name, " has a record that is too short"));
    }
    const std::string array = record.getItem(0).getTrimmedString(0);
    const bool applies = Opm::FieldProps::supported<double>(array) ||
                         (!by_region && Opm::FieldProps::supported<int>(array)) ||
                         (!by_region && name != "COPYREG" && is_extent_array(array));
    if (applies) continue;
    source.fail(keyword.location().lineno, text(name, " cannot be applied to ", array));
  }
}

/// Nothing that could change the model may be dropped without a word.
void account_for_keywords(const Opm::Deck& deck, const DeckText& source,
                          std::vector<std::string>& notes) {
  constexpr std::string_view used =
      " DX DY DZ DXV DYV DZV TOPS DEPTHZ COORD ZCORN MINPVV MULTNUM FLUXNUM OPERNUM"
      " MULTX MULTX- MULTY MULTY- MULTZ MULTZ- MULTPV ";
  for (const auto& name : source.skipped) notes.push_back("skipped the unknown " + name);
  bool in_edit = false;
  for (const auto& keyword : deck) {
    const std::string& name = keyword.name();
    const auto line = keyword.location().lineno;
    in_edit |= name == "EDIT";
    check_operation(keyword, source);
    if (name == "COPYBOX") source.fail(line, "COPYBOX is not supported; write out the values");
    if (is_rock_array(name)) {
      if (in_edit) source.fail(line, name + " belongs in the GRID section, not in EDIT");
    } else if (keyword.isDataKeyword() && !among(used, name)) {
      notes.push_back(name + " is not used");
    }
  }
}

/// One GRID section, which a GRDECL file lacks, and perhaps EDIT. The geometry is left out.
Opm::Deck property_sections(const Opm::Parser& parser, const Opm::Deck& deck) {
  Opm::Deck sections;
  sections.addKeyword(Opm::DeckKeyword(parser.getKeyword("GRID")));
  for (const auto& keyword : deck) {
    const std::string& name = keyword.name();
    if (name == "RUNSPEC" || name == "GRID" || name == "ZCORN" || is_extent_array(name)) continue;
    Opm::DeckKeyword copy = keyword;
    if (is_scalar_operation(name)) divert_operations_on_lengths(copy);
    sections.addKeyword(std::move(copy));
  }
  return sections;
}

/// The deck's arrays over all cells, from opm-common's over those that ACTNUM leaves.
class RockProperties {
 public:
  RockProperties(const Opm::Deck& sections, const DeckText& source)
      : source_(source),
        grid_(unit_cells(sections, source.size)),
        properties_(sections, Opm::Phases(), grid_, Opm::TableManager()) {}

  std::vector<std::uint8_t> active() {
    std::vector<std::uint8_t> result(grid_.getCartesianSize(), 0);
    const auto actnum = properties_.get_copy<int>("ACTNUM", false);
    for (std::size_t n = 0; n < actnum.size(); ++n) {
      result[grid_.getGlobalIndex(n)] = actnum[n] != 0;
    }
    return result;
  }

  /// Empty if the deck does not give the array, and zero in inactive cells.
  std::vector<double> values(const Model& model, const std::string& name, double unit, double least,
                             double most, const char* rule) {
    if (!properties_.has<double>(name)) return {};
    const auto& field = properties_.try_get<double>(name, true).field_data();
    std::vector<double> result(model.box.count(), 0.0);
    for (std::size_t n = 0; n < field.data.size(); ++n) {
      const auto cell = static_cast<std::int64_t>(grid_.getGlobalIndex(n));
      if (!model.is_active(cell)) continue;
      const double value = field.data[n] / unit;
      const bool given = Opm::value::has_value(field.value_status[n]);
      if (!given || !(value >= least && value <= most)) {
        source_.fail(name, value,
                     text(name, given ? text(" is ", value) : " has no value",
                          " in the active cell ", cell_name(model.box.cell(cell)), "; ", rule));
      }
      result[cell] = value;
    }
    return result;
  }

 private:
  static Opm::EclipseGrid unit_cells(const Opm::Deck& sections, const Cells& size) {
    Opm::EclipseGrid grid(size[0], size[1], size[2]);
    grid.resetACTNUM(Opm::FieldProps(sections, grid).actnumRaw());
    return grid;
  }

  const DeckText& source_;
  Opm::EclipseGrid grid_;
  Opm::FieldProps properties_;
};

void read_rock(const Opm::Deck& sections, const DeckText& source, Model& model) {
  constexpr double finite = std::numeric_limits<double>::max();
  constexpr double millidarcy = Opm::prefix::milli * Opm::unit::darcy;
  constexpr const char* not_negative = "it must be a finite number of 0 or more";
  RockProperties rock(sections, source);
  model.active = rock.active();
  model.poro = rock.values(model, "PORO", 1, 0, 1, "it must be a fraction from 0 to 1");
  model.ntg = rock.values(model, "NTG", 1, 0, finite, not_negative);
  // As in Eclipse, a cell with no pore volume is inactive.
  for (std::int64_t n = 0; n < model.box.count(); ++n) {
    if (model.porosity(n) * model.net_to_gross(n) == 0) model.active[n] = 0;
  }
  if (std::ranges::count(model.active, 1) == 0) source.fail(0, "no cell is active");
  model.permx = rock.values(model, "PERMX", millidarcy, 0, finite, not_negative);
  model.permy = rock.values(model, "PERMY", millidarcy, 0, finite, not_negative);
  model.permz = rock.values(model, "PERMZ", millidarcy, 0, finite, not_negative);
  for (const char* name : {"MULTX", "MULTX-", "MULTY", "MULTY-", "MULTZ", "MULTZ-", "MULTPV"}) {
    rock.values(model, name, 1, 1, 1, "the model cannot represent multipliers other than 1");
  }
  for (const auto& keyword : sections["MULTREGP"]) {
    source.fail(keyword.location().lineno, "MULTREGP: the model cannot represent multipliers");
  }
}

/// MINPV removes cells with little pore volume. PINCH would join the cells above and below them.
void remove_small_cells(const Opm::Deck& deck, const DeckText& source, Model& model) {
  std::vector<double> least;
  for (const char* name : {"MINPV", "MINPORV", "MINPVV"}) {
    if (deck.hasKeyword(name)) least = deck[name].back().getRecord(0).getItem(0).getSIDoubleData();
  }
  if (least.size() == 1) least.resize(model.box.count(), least.front());
  if (!least.empty() && std::ssize(least) != model.box.count()) {
    source.fail("MINPVV", -1, "MINPVV must have a value for every cell of the grid");
  }
  for (std::int64_t n = 0; n < std::ssize(least); ++n) {
    const Cells cell = model.box.cell(n);
    const double volume =
        model.grid.spacing[0] * model.grid.spacing[1] * model.grid.layer_thickness(cell[2]);
    if (volume * model.porosity(n) * model.net_to_gross(n) < least[n]) model.active[n] = 0;
  }
}

/// PINCH may connect two cells through the inactive cells between them.
void refuse_pinch_outs(const Opm::Deck& deck, const DeckText& source, const Model& model) {
  if (!deck.hasKeyword("PINCH")) return;
  const auto layer = model.box.strides()[2];
  std::vector<bool> active_above(layer, false);
  for (std::int64_t n = 0; n < model.box.count(); ++n) {
    if (!model.is_active(n)) continue;
    if (active_above[n % layer] && !model.is_active(n - layer)) {
      source.fail(deck["PINCH"].back().location().lineno,
                  text("PINCH may connect cell ", cell_name(model.box.cell(n)),
                       " through the inactive cell above it, which the model cannot represent; "
                       "remove the keyword to keep them apart"));
    }
    active_above[n % layer] = true;
  }
}

/// Rethrows one of opm-common's messages on one line, at the place in the user's files.
[[noreturn]] void fail_as_opm(const DeckText& source, std::string message) {
  std::size_t line = 0;
  for (std::size_t name = 0; (name = message.find("<memory string>")) != std::string::npos;) {
    const auto digits = std::min(message.find_first_of("0123456789", name), message.size());
    line = std::strtoul(message.c_str() + digits, nullptr, 10);
    const auto begin = message.find_last_of(" \n", name < 2 ? 0 : name - 2) + 1;  // "In" or "at:"
    message.erase(begin, message.find_first_not_of("0123456789.\n", digits) - begin);
  }
  while (message.ends_with('\n')) message.pop_back();
  std::string cause;
  for (const char letter : message) cause += letter == '\n' ? ": " : std::string(1, letter);
  source.fail(line, cause);
}

}  // namespace

Imported model_from_deck(const TextFile& file, const ImportRequest& request) {
  static const Opm::Parser parser;
  const DeckText source = prepare_deck(
      file, {.kind_of = [](const std::string& name) { return keyword_kind(parser, name); },
             .size = request.size});
  require_memory(source);
  Imported result{{}, "Eclipse deck", source.files, {}};
  Model& model = result.model;
  model.box = {{}, source.size};
  try {
    const Opm::Deck deck = parse_deck(parser, source);
    check_array_sizes(deck, source);
    account_for_keywords(deck, source, result.notes);
    read_rock(property_sections(parser, deck), source, model);
    read_geometry(deck, source, request, result);
    if (model.permx.empty()) source.fail(0, "there is no PERMX");
    remove_small_cells(deck, source, model);
    refuse_pinch_outs(deck, source, model);
  } catch (const Error&) {
    throw;
  } catch (const std::bad_alloc&) {
    throw;
  } catch (const std::exception& error) {
    fail_as_opm(source, error.what());
  }
  if (std::ranges::count(model.active, 0) == 0) model.active.clear();
  return result;
}

}  // namespace cams
