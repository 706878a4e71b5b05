// Cells and connections: against what OPM Flow made of the same decks, and against exact values.
#include <cmath>

#include "import/field_case.hpp"

namespace cams {
namespace {

using testing::Contains;

class Field : public FieldCase {
 protected:
  /// Flat layers with these tops and bottoms, on upright pillars 10 m apart, of 100 mD.
  static Imported layers(const std::vector<double>& depths, const std::string& keywords) {
    std::string deck =
        text("DIMENS\n 1 1 ", depths.size() / 2, " /\nMETRIC\nCOORD\n",
             "0 0 0 0 0 9  10 0 0 10 0 9  0 10 0 0 10 9  10 10 0 10 10 9 /\nZCORN\n");
    for (const double depth : depths) deck += text(" 4*", depth);
    return imported(deck + " /\nEQUALS\n PERMX 100 /\n PORO 0.2 /\n/\n" + keywords);
  }

  /// Through so many metres of those layers.
  static double across(double metres) { return kDarcyConstant * 100 * 100 / metres; }
};

/// As digest() of against_flow.py.
std::array<double, 4> digest_of(const Model& model) {
  std::array<double, 4> digest{};
  const auto add = [&](std::int64_t first, std::int64_t second, double value) {
    digest[3] += (1 + static_cast<double>((3 * first + 7 * second) % 10) / 10) * std::log(value);
  };
  for (std::int64_t n = 0; n < model.box.count(); ++n) {
    if (!model.is_active(n)) continue;
    add(n, 0, model.pore_volume[n]);
    add(n, 0, model.depth[n]);
    ++digest[0];
  }
  for (const auto& [cells, value] : model.connections.value()) {
    add(cells[0], cells[1], value);
    ++digest[1];
  }
  for (const Well& well : model.wells) {
    for (const auto& [cell, factor] : well.completions) {
      add(cell, 0, factor);
      ++digest[2];
    }
  }
  return digest;
}

TEST_F(Field, EachKeywordGivesWhatOpmFlowGave) {
  const std::string cases = read_text("cases.txt").content;
  int count = 0;
  for (auto begin = cases.find("\n== "); begin != std::string::npos; ++count) {
    const auto end = cases.find("\n== ", begin + 1);
    std::istringstream lines(cases.substr(begin + 1, end - begin));
    std::string name;
    std::string keywords;
    std::array<double, 4> expected{};
    std::getline(lines, name).ignore(std::ssize("-- Flow gives"));
    for (double& figure : expected) lines >> figure;
    std::getline(lines.ignore(), keywords, '\0');
    const Model model = field(keywords.substr(0, keywords.find("-- Flow "))).model;
    EXPECT_THAT(digest_of(model), testing::Pointwise(testing::DoubleNear(2e-3), expected)) << name;
    begin = end;
  }
  EXPECT_GT(count, 70);
}

TEST_F(Field, ASimulatorsFilesGiveTheModelOfTheirDeck) {
  const Model deck =
      field("-- METRIC -> FIELD\nMINPV\n 35 /\nPINCH\n/\nNNC\n 1 1 1 4 3 6 7.5 /\n/").model;
  ASSERT_FALSE(deck.active.empty());
  for (const char* name : {"PINCHED.EGRID", "PINCHED.INIT"}) {
    const Model model = import_model(command(name)).model;
    EXPECT_EQ(model.active, deck.active);
    EXPECT_THAT(digest_of(model), testing::Pointwise(testing::DoubleNear(2e-3), digest_of(deck)));
    // Flow collapses the cells that MINPV removes.
    for (std::int64_t n = 0; n < std::ssize(deck.corners); ++n) {
      if (!deck.is_active(n / kCornerValues)) continue;
      ASSERT_NEAR(model.corners.at(n), deck.corners[n], 1e-3) << n;
    }
    EXPECT_NEAR(model.permz[0], deck.permz[0], 1e-4);
  }
  const auto complaint = [] {
    return complaint_of([] { import_model(command("PINCHED.EGRID")); });
  };
  save("PINCHED.INIT", read_bytes("PINCHED.INIT").substr(0, 5000));
  EXPECT_THAT(complaint(), HasSubstr("PINCHED.INIT: "));
  std::filesystem::remove("PINCHED.INIT");
  EXPECT_THAT(complaint(), HasSubstr("needs PINCHED.INIT beside it"));
}

TEST_F(Field, SeveralFilesAreThePartsOfOneDeck) {
  const auto digest = [](const std::string& line) {
    return digest_of(import_model(command(line)).model);
  };
  save("fault", "FAULTS\n F 2 2 1 3 1 6 X /\n/\nEND\n");
  save("seal", "MULTFLT\n F 0.1 /\n/\n");
  EXPECT_EQ(digest("grid.inc rock.inc fault seal -size 4,3,6"),
            digest_of(field("FAULTS\n F 2 2 1 3 1 6 X /\n/\nMULTFLT\n F 0.1 /\n/").model));
  save("binary", "GDFILE\n PINCHED.EGRID /\nIMPORT\n rock.bin /\n");
  EXPECT_EQ(digest("PINCHED.EGRID rock.bin"), digest("binary"));
  const auto pair = digest("PINCHED.EGRID");
  std::filesystem::rename("PINCHED.INIT", "OTHER.INIT");
  EXPECT_EQ(digest("PINCHED.EGRID OTHER.INIT"), pair);
  EXPECT_EQ(digest("OTHER.INIT PINCHED.EGRID"), pair);

  save("table", "1 2 3");
  for (const auto& test : {std::pair{"grid.inc -size 4,3,6", "name the files of the rock after"},
                           {"table rock.inc", "but table holds no grid"},
                           {"PINCHED.EGRID table", "table:1: '1' stands where a keyword should"},
                           {"PINCHED.EGRID OTHER.INIT seal", "with no other file"},
                           {"PINCHED.EGRID rock.inc -o rock.inc", "is the input"}}) {
    EXPECT_THAT(complaint_of([&] { run_import(command(test.first)); }), HasSubstr(test.second));
  }
}

TEST_F(Field, PinchJoinsCellsWhoseSeparatorsAddUpToLittle) {
  const auto joined = [](const std::string& keywords) {
    const auto result = layers({0, 2, 2, 2.25, 2.25, 2.5, 3, 7}, "ACTNUM\n 1 0 0 1 /\n" + keywords);
    return between(result.model, 0, 3);
  };
  EXPECT_EQ(joined(""), 0);
  EXPECT_EQ(joined("PINCH\n 0.49 /"), 0);
  EXPECT_NEAR(joined("PINCH\n 0.51 /"), across(3), 1e-9);
  EXPECT_EQ(joined("PINCH\n 0.51 1* 0.49 /"), 0);
  EXPECT_NEAR(joined("PINCH\n 0.51 1* 0.51 /"), across(3), 1e-9);
  EXPECT_NEAR(joined("PINCH\n 0.51 2* ALL /"), across(3.5), 1e-9);
  EXPECT_NEAR(joined("PINCH\n 0.51 2* ALL /\nMULTZ\n 1 0.1 1 1 /"), across(5.75), 1e-9);
  EXPECT_EQ(joined("PINCH\n 0.51 /\nNONNC"), 0);
  EXPECT_EQ(joined("PINCHREG\n 0.51 /\n 0.49 /\nPINCHNUM\n 4*2 /"), 0);
  EXPECT_NEAR(joined("PINCHREG\n 0.49 /\n 0.51 /\n/\nPINCHNUM\n 4*2 /"), across(3), 1e-9);
  const auto thin = layers({0, 2, 2, 2.0005, 2.0005, 4.0005}, "ACTNUM\n 1 0 1 /\nPINCHOUT");
  EXPECT_NEAR(between(thin.model, 0, 2), 42.635, 1e-3);
}

TEST_F(Field, PinchxyJoinsCellsAcrossANarrowColumn) {
  const std::string deck =
      "DIMENS\n 3 1 1 /\nDX\n 2 0.01 4 /\nDY\n 3*10 /\nDZ\n 3*10 /\nPERMX\n 3*100 /\nACTNUM\n 1 0 "
      "1 /\n";
  EXPECT_NEAR(between(imported(deck + "PINCHXY\n 0.02 /").model, 0, 2), across(3), 1e-9);
  EXPECT_EQ(between(imported(deck + "PINCHXY\n 0.005 /").model, 0, 2), 0);
}

TEST_F(Field, EditsThatFlowLacksFollowTheirDefinitions) {
  const Model plain = field("").model;
  const Model within = field("MULTNUM\n 12*1 24*2 36*3 /\nMULTREGT\n 2 2 0.1 /\n/").model;
  EXPECT_DOUBLE_EQ(between(within, 12, 13), 0.1 * between(plain, 12, 13));
  EXPECT_EQ(between(within, 0, 1), between(plain, 0, 1));
  EXPECT_NEAR(between(field("EDIT\nEDITNNCR\n 2 1 2 3 1 1 8 /\n/").model, 2, 13), 8, 1e-12);
  EXPECT_EQ(field("EDIT\nEQUALS\n DEPTH 990 1 1 1 1 1 1 /\n/").model.depth[0], 990);
  const Model named =
      field("FAULTS\n LONG_NAME_1 1 1 1 3 1 6 X /\n/\nMULTFLT\n LONG_NAM 0 /\n/").model;
  EXPECT_EQ(between(named, 0, 1), 0);
}

// Flow 2022.10 takes any two cells of adjacent columns for neighbours.
TEST_F(Field, MultregtTellsNeighboursFromOtherCells) {
  const Model plain = field("").model;
  const auto factors = [&](const char* kind) {
    const Model model = field(text("MULTREGT\n 1 1 0.25 XYZ ", kind, " /\n/")).model;
    return std::array{between(model, 12, 13) / between(plain, 12, 13),
                      between(model, 2, 13) / between(plain, 2, 13)};
  };
  EXPECT_THAT(factors("NNC"), ElementsAre(1, 0.25));
  EXPECT_THAT(factors("NONNC"), ElementsAre(0.25, 1));
}

TEST_F(Field, ElevationsGiveTheSameCellsAsDepths) {
  const Imported result = layers({-1, -3, -3, -7}, "");
  EXPECT_THAT(result.model.depth, are_near({2, 5}));
  EXPECT_THAT(result.model.pore_volume, are_near({40, 80}));
  EXPECT_THAT(result.notes, Contains(HasSubstr("elevation")));
}

TEST_F(Field, ABoxKeepsTheConnectionsWithinIt) {
  const Model whole = field("").model;
  const Model part = field("", "-box 2:3,1:3,1:2").model;
  const Box box{{1, 0, 0}, {2, 3, 2}};
  const auto outer = [&](std::int64_t cell) { return whole.box.offset(box.cell(cell)); };
  for (std::int64_t low = 0; low < box.count(); ++low) {
    EXPECT_EQ(part.pore_volume[low], whole.pore_volume[outer(low)]);
    for (auto high = low + 1; high < box.count(); ++high) {
      EXPECT_EQ(between(part, low, high), between(whole, outer(low), outer(high)));
    }
  }
}

TEST_F(Field, ANoteNamesWhatHasNoEffect) {
  const std::vector<std::pair<const char*, const char*>> cases{
      {"AQUCT\n 1 1000 100 200 0.25 1E-4 500 2 180 1 1 /\n/", "no aquifers; left out: AQUCT"},
      {"SOLUTION\nAQUFETP\n 1 1000 100 1E9 1E-4 500 1 /\n/", "AQUFETP"},
      {"BC\n 4 4 1 3 1 6 FREE X /\n/", "boundaries are closed; left out: BC"},
      {"MINPV\n 200 /", "without PINCH"},
      {"EDIT\nEDITNNC\n 1 1 1 4 3 6 3 /\n/", "1 record of EDITNNC"},
      {"ACTNUM\n 0 71*1 /\nNNC\n 1 1 1 4 3 6 3 /\n/", "1 record of NNC"},
      {"-- <SCHEDULE>\nMULTX\n 72*0.2 /", "not used in SCHEDULE: MULTX"}};
  for (const auto& [keywords, note] : cases) {
    EXPECT_THAT(field(keywords).notes, Contains(HasSubstr(note)));
  }
}

}  // namespace
}  // namespace cams
