#include <cmath>
#include <tuple>

#include "import/import_case.hpp"
#include "import/summary.hpp"

namespace cams {
namespace {

using Tables = ImportCase;

TEST_F(Tables, GiveTheSameValuesHoweverTheyWereSaved) {
  for (const char* name : {"field.gslib", "plain.dat"}) {
    const std::string options = name[0] == 'f' ? "-column 1" : "-size 3,2";
    for (const auto& bytes : saved_in_other_ways(sample(name))) {
      const Model model = imported(bytes, options).model;
      EXPECT_THAT(model.grid.size, ElementsAre(3, 2, 1));
      EXPECT_THAT(model.permx, ElementsAre(1.5, 2, 3, 4, 5, 1200.25)) << bytes;
    }
  }
}

TEST_F(Tables, MayHaveCommentsHeadingsQuotesAndAnySeparator) {
  for (const char* bytes : {"# \xb5m\xb2\n1.5 2 ! first\n3 4\n", "Run of 3 May\n\nk\n1.5\n2\n3\n4",
                            "1.5,2\n3,4\n", "-- one\n// two words\n1.5 2\n3 4", "1.5, 2,\n,,\n3, 4",
                            "sep=;\n1.5;2;3;4\n;;;\n", "\"1.5\",\"2\"\n\"3\",\"4\"\n"}) {
    EXPECT_THAT(imported(bytes, "-size 2x2").model.permx, ElementsAre(1.5, 2, 3, 4)) << bytes;
  }
}

TEST_F(Tables, HoldThreeDirectionsInBlocksOrInColumns) {
  const Model blocks = imported("1 2 3\n4 5 6\n", "-size 2,1,1 -column none").model;
  EXPECT_THAT(blocks.permx, ElementsAre(1, 2));
  EXPECT_THAT(blocks.permz, ElementsAre(5, 6));
  const Model columns = imported("1 2 3\n4 5 6\n", "-size 2,1,1 -column 1,2,3").model;
  EXPECT_THAT(columns.permx, ElementsAre(1, 4));
  EXPECT_THAT(columns.permz, ElementsAre(3, 6));
  const Model named = imported(sample("columns.csv"), "-size 3,2 -column KY,ky,kz").model;
  EXPECT_THAT(named.permx, ElementsAre(10, 20, 30, 40, 50, 60));
  EXPECT_THAT(named.permz, ElementsAre(0.1, 0.2, 0.3, 0.4, 0.5, 0.6));
}

TEST_F(Tables, MayHoldAnythingInColumnsThatAreNotRead) {
  for (const char* bytes : {"zone,note,k\nA,,1.5\nB,NaN,2\n", ",x,k\n0,\"not checked\",1.5\n1,,2\n",
                            "A 7 1.5\nB 8 2\n", ",,1.5\n,,2\n"}) {
    EXPECT_THAT(imported(bytes, "-size 2,1 -column 3").model.permx, ElementsAre(1.5, 2)) << bytes;
  }
}

TEST_F(Tables, TakeTheSizeFromAnyKindOfGslibHeader) {
  for (const std::string header :
       {"2 1 2\n1\nk\n", "grid (2x1x2)\n1\nk\n", "# 2 x 1 x 2 cells\n1\nk\n", "\n1 2 1 2\nk\n",
        "SGSIM Realizations\n 1 2 1 2 0.5 0.5 0.5 1 1 1 1\nvalue\n", "2 1 2\n1\n3D_k\n",
        "2 1 2 1.0 1.0 1.0 0 0 0\n1\nPERMX\n", "GRID 2x1x2\n1\nPERMX / mD\n"}) {
    const Model model = imported(header + "1\n2\n3\n4\n").model;
    EXPECT_THAT(model.grid.size, ElementsAre(2, 1, 2)) << header;
    EXPECT_THAT(model.permx, ElementsAre(1, 2, 3, 4));
  }
}

TEST_F(Tables, OfferAColumnARealisationLogarithmsAndMissingCells) {
  const Model model = imported("2 1 1\n2\nphi\nlnk\n.1 7\n.2 8\n.3 -2\n.4 -999\n",
                               "-column lnk -realisation 2 -ln -missing -999 -porosity_column phi "
                               "-spacing 10,20,5 -feet")
                          .model;
  EXPECT_THAT(model.permx, ElementsAre(std::exp(-2), 0));
  EXPECT_THAT(model.poro, ElementsAre(0.3, 0.4));
  EXPECT_THAT(model.active, ElementsAre(1, 0));
  EXPECT_THAT(model.grid.spacing, are_near({3.048, 6.096, 1.524}));
}

TEST_F(Tables, TakePorosityFromAFileOrANumber) {
  save("phi", "0 0.3\n");
  EXPECT_THAT(imported("1 2", "-size 2,1 -porosity phi").model.poro, ElementsAre(0, 0.3));
  EXPECT_THAT(imported("1 2", "-size 2,1 -porosity .25").model.poro, ElementsAre(0.25, 0.25));
  EXPECT_THAT(refused("1 2 3", "-size 3,1 -porosity phi"), HasSubstr("phi:1: the file ends after"));
  save("phi", "1 2 1\n1\nphi\n0.1\n0.2\n");
  EXPECT_THAT(refused("2 1 1\n1\nk\n1\n2", "-porosity phi"), HasSubstr("phi: the header states"));
}

TEST_F(Tables, WithAsManyValuesAsSpe10HaveItsGrid) {
  std::string bytes;
  for (const char* line : {"1 1 1 1 1 1\n", "2 2 2 2 2 2\n", "3 3 3 3 3 3\n"}) {
    for (int n = 0; n < 60 * 220 * 85 / 6; ++n) bytes += line;
  }
  const Imported result = imported(bytes);
  EXPECT_THAT(result.model.grid.size, ElementsAre(60, 220, 85));
  EXPECT_THAT(result.model.grid.spacing, are_near({6.096, 3.048, 0.6096}));
  EXPECT_THAT(import_summary(result), HasSubstr("permx    1 mD\npermy    2 mD\npermz    3 mD"));
  EXPECT_THAT(result.notes, ElementsAre(HasSubstr("SPE10")));
}

TEST_F(Tables, ABoxKeepsItsCellsInOrder) {
  const Model model = imported("1 2 3 4 5 6 7 8 9 10 11 12", "-size 3,2,2 -box 2:3,2,1:2").model;
  EXPECT_THAT(model.grid.size, ElementsAre(2, 1, 2));
  EXPECT_THAT(model.permx, ElementsAre(5, 6, 11, 12));
}

TEST_F(Tables, ARefusalNamesTheFileTheLineAndTheCause) {
  const std::vector<std::tuple<const char*, const char*, const char*>> cases{
      {"", "", "in:1: found no numbers"},
      {"1 2\n3\n", "", "does not state the size of the grid for its 3 values; give -size"},
      {"1 2\n3\n", "-size 2,2", "in:2: the file ends after 3 values, but a grid of 2 x 2 x 1"},
      {"1\n\n-2\n", "-size 2,1", "in:3: -2 is a negative permeability (give -ln"},
      {"1\n-999\n", "-size 2,1 -ln", "in:2: -999 is too far from zero"},
      {"nan\n2\n", "-size 2,1", "in:1: 'nan' is not a finite number"},
      {"1\n2\nx\n4\n", "-size 2,2", "in:3: 'x' is not a number"},
      {"a,b\nN/A,1\n2,3.5\n", "-size 2,1 -column a", "in:2: 'N/A' is not a number"},
      {"a,b\n#DIV/0!,1\n2,3.5\n", "-size 2,1 -column a", "in:2: '#DIV/0!' is not a number"},
      {"1,,2\n3,,4\n", "-size 2,1 -column 2", "in:1: a value is missing"},
      {"1\n2,5\n", "-size 3,1", "in:2: '2,5' is ambiguous"},
      {"1,5;2,5\n", "-size 2,2", "in:1: '1,5' is ambiguous"},
      {"1,200.25\n", "-size 2,1", "in:1: '1,200.25' is ambiguous"},
      {"1.5,\"2,5\"\n", "-size 3,1", "in:1: '2,5' is ambiguous"},
      {"1 2 3\n4 5 6\n", "-size 2,1", "three values a line are ambiguous"},
      {"1 2\n3\n4 5 6\n", "-size 3,1 -column 2",
       "in:2: this line does not have one value for each"},
      {"1 20\n", "-size 1,1 -column 1 -porosity_column 2", "in:1: 20 is no porosity"},
      {"9", "-size 1,1 -missing 9", "no cell is active"},
      {"1 2", "-size 2,1 -box 1:3,1,1", "-box reaches cell (3, 1, 1), but the grid has 2 x 1 x 1"},
      {"2 1 1\n1\nk\n1\n2\n3\n", "", "in:6: the file ends after 3 rows"},
      {"2 1 1\n1\nk\n1\n2\n3\n4\n", "", "there are 2 realisations"},
      {"2 1 1\n1\nk\n1\n2\n3\n4\n", "-realisation 3", "there are 2 realisations"},
      {"1 1 1\n2\na\nb\n1 2\n", "", "choose among the columns with -column: 1 'a', 2 'b'"},
      {"1 1 1\n2\na\nb\n1 2\n", "-column 3", "'3' does not name one of the columns"},
      {"1 1 1\n2000000000\na\n1 2\n", "", "in:4: line 2 announces 2000000000 GSLIB columns"},
      {"2000 2000 2000\n1\nk\n1\n", "", "in:1: a grid of 2000 x 2000 x 2000 cells is past the"},
      {"1000 1000 2000\n1\nk\n1\n", "", "in:4: the file ends after 1 rows"},
      {"2 -1 1\n1\nk\n1\n", "", "in:1: a size of the grid is '-1'"},
  };
  for (const auto& [bytes, options, message] : cases) {
    EXPECT_THAT(refused(bytes, options), HasSubstr(message));
  }
}

}  // namespace
}  // namespace cams
