// Prepares an Eclipse deck for opm-common, which decodes no text, trusts every repeat count, runs
// embedded Python, and names no line for a bad number.
#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "model/model.hpp"
#include "text/decode.hpp"

namespace cams {

/// opm-common counts the eight corners of every cell in an int.
inline constexpr std::int64_t kMaxDeckCells = 250'000'000;

/// What follows a keyword: nothing, numbers up to a slash, other records, or records up to an empty
/// one.
enum class KeywordKind { unknown, flag, array, record, list };

struct DeckReading {
  std::function<KeywordKind(const std::string&)> kind_of;
  std::function<TextFile(const std::filesystem::path&)> load = read_text;
  std::optional<Cells> size = std::nullopt;  ///< For a file that states none.
};

/// The sections up to EDIT with their included files, as upper-case ASCII without comments.
struct DeckText {
  struct Origin {
    std::size_t file;
    std::int64_t line;
  };

  std::string content;
  std::vector<Origin> origins;       ///< One for each line of the content.
  std::vector<std::string> files;    ///< The deck, then what it includes.
  std::vector<std::string> skipped;  ///< Unknown keywords, which are left out with their numbers.
  Cells size{};

  /// Throws with the file and line from which a line of the content, counted from 1, came.
  [[noreturn]] void fail(std::size_t line, const std::string& cause) const;

  /// Throws with the line that gives `value` to `array`, or else the last that names the array.
  [[noreturn]] void fail(const std::string& array, double value, const std::string& cause) const;
};

bool is_deck(const TextFile& file);

/// Refuses by name the keywords that the model cannot represent.
DeckText prepare_deck(const TextFile& file, const DeckReading& reading);

}  // namespace cams
