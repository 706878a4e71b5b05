#include "import/deck/multipliers.hpp"

#include <fnmatch.h>

#include <algorithm>

#include "petsc/error.hpp"

namespace cams {
namespace {

struct Fault {
  std::vector<std::pair<Box, int>> patches;  ///< Cells, and which of their sides.
  std::array<double, 2> factor{1, 1};        ///< The last from GRID, and the last from EDIT.
};

std::map<std::string, Fault> read_faults(Deck& deck) {
  std::map<std::string, Fault> faults;
  deck.for_each_record(" FAULTS ", [&](const Record& record) {
    const auto face = record.choice(8, " X X+ X- Y Y+ Y- Z Z+ Z- I I+ I- J J+ J- K K+ K- ");
    const int axis = face[0] - (face[0] >= 'X' ? 'X' : 'I');
    const Box box = record.box(2, deck.whole());
    if (box.size[axis] != 1) record.fail(text("has a face ", face, " that is not one cell thick"));
    faults[record.word(1)].patches.emplace_back(box, 2 * axis + face.ends_with('-'));
  });
  deck.for_each_record(" MULTFLT ", [&](const Record& record) {
    std::string pattern = record.word(1);
    // Eclipse keeps only eight letters of a name.
    if (!faults.contains(pattern) && pattern.size() >= 8 && pattern.find('*') >= 8) {
      pattern = pattern.substr(0, 8) + '*';
    }
    bool found = false;
    for (auto& [name, fault] : faults) {
      if (name != pattern && fnmatch(pattern.c_str(), name.c_str(), 0) != 0) continue;
      fault.factor[record.keyword().section == Section::edit] = record.multiplier(2);
      found = true;
    }
    if (!found) record.fail(text("names '", record.word(1), "', which no FAULTS defines"));
  });
  return faults;
}

}  // namespace

SideMultipliers::SideMultipliers(Deck& deck, DeckArrays& arrays, const Model& model) {
  for (int side = 0; side < 6; ++side) {
    const std::string name = text("MULT", "XYZ"[side / 2], side % 2 == 1 ? "-" : "");
    for (const std::string& array : {name, name + " in EDIT"}) {
      const auto& factors = arrays.get(array, model, kAnyAmount);
      if (!factors.empty()) sides_[side].resize(factors.size(), 1);
      for (std::size_t n = 0; n < factors.size(); ++n) sides_[side][n] *= factors[n];
    }
  }
  apply_faults(deck);
}

void SideMultipliers::apply_faults(Deck& deck) {
  const Box whole = deck.whole();
  for (const auto& [name, fault] : read_faults(deck)) {
    const double factor = fault.factor[0] * fault.factor[1];
    for (const auto& [box, side] : fault.patches) {
      auto& factors = sides_[side];
      factors.resize(whole.count(), 1);
      for_each_cell(box, [&](const Cells& cell) { factors[whole.offset(cell)] *= factor; });
    }
  }
}

RegionMultipliers::RegionMultipliers(Deck& deck, DeckArrays& arrays, const Model& model) {
  std::set<std::string> names;
  std::string name;  // A record that names no regions goes on with the last ones.
  deck.for_each_record(" MULTREGT ", [&](const Record& record) {
    if (record.given(6) || name.empty()) name = arrays.region_name(record, 6);
    const auto region = [&](int item) { return record.given(item) ? record.integer(item) : -1; };
    names.insert(name);
    rules_[&arrays.source(record, name)].given.push_back(
        {{region(1), region(2)},
         record.multiplier(3),
         record.choice(4, " X Y Z XY XZ YZ XYZ "),
         record.choice(5, " ALL NNC NONNC NOAQUNNC ")});
  });
  for (const auto& regions : names) arrays.get(regions, model, kAnyNumber);
}

/// The last rule for the pair counts, and so does the last that gives either region twice: that is
/// for all connections of its cells.
const std::vector<const RegionMultipliers::Rule*>& RegionMultipliers::Rules::find(double first,
                                                                                  double second) {
  const auto [known, is_new] = of_pair.try_emplace({first, second});
  if (!is_new) return known->second;
  std::array<const Rule*, 3> last{};
  const auto covers = [](int given_region, double region) {
    return given_region < 0 || given_region == region;
  };
  for (const Rule& rule : given) {
    const auto [a, b] = rule.regions;
    if (a == b && a >= 0) {
      if (a == first || a == second) last[a == first ? 1 : 2] = &rule;
    } else if (first != second && ((covers(a, first) && covers(b, second)) ||
                                   (covers(a, second) && covers(b, first)))) {
      last[0] = &rule;
    }
  }
  std::ranges::remove_copy(last, std::back_inserter(known->second), nullptr);
  return known->second;
}

double RegionMultipliers::between(const std::array<std::int64_t, 2>& cells, std::optional<int> axis,
                                  bool neighbours) {
  double factor = 1;
  for (auto& [regions, rules] : rules_) {
    for (const Rule* rule : rules.find((*regions)[cells[0]], (*regions)[cells[1]])) {
      const bool in_direction = !axis || rule->axes.find("XYZ"[*axis]) != std::string::npos;
      if (in_direction && rule->kinds != (neighbours ? "NNC" : "NONNC")) factor *= rule->factor;
    }
  }
  return factor;
}

}  // namespace cams
