// Tables that say more than their values: labels, coordinates, units, and the headers of grids.
#include <bit>
#include <cmath>
#include <tuple>

#include "import/import_case.hpp"

namespace cams {
namespace {

using testing::Contains;
using TableKinds = ImportCase;

/// With 100 k + 10 j + i in cell (i, j, k).
std::vector<double> numbered_cells(const Cells& size) {
  std::vector<double> values;
  for_each_cell({{1, 1, 1}, size}, [&](const Cells& cell) {
    values.push_back(static_cast<double>(100 * cell[2] + 10 * cell[1] + cell[0]));
  });
  return values;
}

/// Those values for 3 x 2 x 2 cells with k fastest, each after what `label` makes of i, j and k.
template <class Label>
std::string rows_by_columns(Label&& label) {
  std::string rows;
  for_each_cell({{1, 1, 1}, {2, 2, 3}}, [&](const Cells& cell) {
    const auto [k, j, i] = cell;
    rows += text(label(i, j, k), 100 * k + 10 * j + i, '\n');
  });
  return rows;
}

template <class Number>
std::string numpy_file(const std::string& type, const std::string& rest,
                       const std::vector<double>& values) {
  const std::string header = "{'descr': '" + type + "', 'fortran_order': " + rest + ", }\n";
  std::string bytes = text("\x93NUMPY\x01", '\0', static_cast<char>(header.size()), '\0', header);
  for (const double value : values) {
    auto own = std::bit_cast<std::array<char, sizeof(Number)>>(static_cast<Number>(value));
    if (type[0] == '>') std::ranges::reverse(own);
    bytes.append(own.begin(), own.end());
  }
  return bytes;
}

TEST_F(TableKinds, ALabelWithSpacesIsOneColumn) {
  const std::string rows = "fine sand,0.21,120\nzone 2,0.28,900\nWell #3,0.08,2\nclay,0.19,80\n";
  for (const char* separator : {",", ", ", ";", "\t"}) {
    for (const std::string column : {"3", "perm"}) {
      const auto result = imported(replaced("facies,poro,perm\n" + rows, ",", separator),
                                   "-size 2,2 -column " + column);
      EXPECT_THAT(result.model.permx, ElementsAre(120, 900, 2, 80)) << separator;
      EXPECT_THAT(result.notes, Contains(HasSubstr("columns not used: 'facies', 'poro'")));
    }
  }
  for (const char* bytes : {"fine sand,0.2,120\nzone 2,0.3,900\n", "a b\t.2\t120\nc d\t.3\t900\n",
                            "\"a b\" .2 120\nc .3 900\n", "a\tb\tk\n1\t\t120\n\t\t900\n",
                            "a,b,k,remark\n1,2,120,\n3,4,900,not sure\n"}) {
    EXPECT_THAT(imported(bytes, "-size 2,1 -column 3").model.permx, ElementsAre(120, 900)) << bytes;
  }
  EXPECT_THAT(imported("rock poro k\na b .2 1\nc d .3 2\n", "-size 2,1 -column 3").notes,
              Contains(HasSubstr("does not fit the 4 columns")));
}

TEST_F(TableKinds, RowsGoWhereTheirIndicesSay) {
  const auto rows = [](int base, const char* label = "") {
    return rows_by_columns([&](auto i, auto j, auto k) {
      return text(label, i + base - 1, ' ', j + base - 1, ' ', k + base - 1, ' ');
    });
  };
  for (const auto& bytes :
       {"i j k perm\n" + rows(1), "IX IY IZ perm\n" + rows(0), "# col row layer perm\n" + rows(7),
        "grid\n4\ni_index unit1 scale1\nj_index unit1 scale1\nk_index\nperm mD scale1\n" + rows(1),
        "\"i\" \"j\" \"k\" \"perm\"\n" + rows(1, "\"r\" ")}) {
    for (const std::string size : {"", " -size 3,2,2"}) {
      EXPECT_EQ(imported(bytes, "-column perm" + size).model.permx, numbered_cells({3, 2, 2}));
    }
  }
  EXPECT_EQ(imported(rows(1), "-column 4 -size 3,2,2").model.permx, numbered_cells({3, 2, 2}));
  EXPECT_THAT(imported("i,j,k\n1,1,5\n1,2,7\n2,1,6\n2,2,8\n", "-column k").model.permx,
              ElementsAre(5, 6, 7, 8));
}

TEST_F(TableKinds, RowsGoWhereTheirCoordinatesSay) {
  const auto rows = [](int dip, int dz) {
    return rows_by_columns([&](auto i, auto j, auto k) {
      return text(20 * i - 10, ',', 10 * j + 5, ',', 1000 + dip * i + dz * k, ',');
    });
  };
  for (const auto& bytes : {"x,y,z,k\n" + rows(0, 2), "X,Y,Z,k\n" + rows(0, -2),
                            "easting,northing,elevation,k\n" + rows(0, -2)}) {
    const Model model = imported(bytes, "-column k").model;
    EXPECT_EQ(model.permx, numbered_cells({3, 2, 2}));
    EXPECT_THAT(model.grid.spacing, are_near({20, 10, 2}));
  }
  EXPECT_THAT(imported("x (ft),y_ft,z,k\n" + rows(0, 2), "-column k").model.grid.spacing,
              are_near({6.096, 3.048, 2}));
  EXPECT_EQ(imported("x,y,z,k\n" + rows(7, 2), "-column k -size 3,2,2").model.permx,
            numbered_cells({3, 2, 2}));
  EXPECT_EQ(imported("x,y,depth,k\n" + rows(0, -2), "-column k").model.permx[0], 211);
  EXPECT_THAT(imported("x,y,z,k\n10,5,1,11\n10,15,1,21\n30,5,1,12\n30,15,1,22\n",
                       "-size 2,2 -column k -spacing 1,1,1")
                  .notes,
              Contains("-spacing replaces the file's 20 m in x"));
}

TEST_F(TableKinds, ACellWithNoRowIsInactive) {
  const Imported result = imported("x,y,k,phi\n30,0,3,.3\n0,0,1,.1\n0,5,4,.4\n15,5,5,.5\n",
                                   "-column k -porosity_column phi");
  EXPECT_THAT(result.model.permx, ElementsAre(1, 0, 3, 4, 5, 0));
  EXPECT_THAT(result.model.poro, ElementsAre(.1, 0, .3, .4, .5, 0));
  EXPECT_THAT(result.model.active, ElementsAre(1, 0, 1, 1, 1, 0));
  EXPECT_THAT(result.notes, Contains(HasSubstr("2 cells with no row")));
}

TEST_F(TableKinds, GslibNamesTheOrderOfItsLayers) {
  const std::string bytes = "1 1 3\n1\nk\n1\n10\n100\n";
  EXPECT_THAT(imported(bytes).model.permx, ElementsAre(1, 10, 100));
  EXPECT_THAT(imported(bytes).notes, Contains(HasSubstr("first layer is taken for the top")));
  EXPECT_THAT(imported(bytes, "-upwards").model.permx, ElementsAre(100, 10, 1));
}

TEST_F(TableKinds, ARastersLastLineIsItsSouthernRow) {
  auto files = saved_in_other_ways(sample("raster.asc"));
  files.push_back(replaced(sample("raster.asc"), "-9999", "nan"));
  files.push_back(replaced(sample("raster.asc"), "cellsize 25", "DX 25\nDY 25"));
  for (const auto& bytes : files) {
    const Model model = imported(bytes).model;
    EXPECT_THAT(model.grid.size, ElementsAre(3, 2, 1));
    EXPECT_THAT(model.grid.spacing, ElementsAre(25, 25, 1));
    EXPECT_THAT(model.permx, ElementsAre(11, 12, 1200.25, 21, 22, 0));
    EXPECT_THAT(model.active, ElementsAre(1, 1, 1, 1, 1, 0));
  }
}

TEST_F(TableKinds, ANumpyArrayHasTheAxesZYAndX) {
  const auto values = numbered_cells({4, 3, 2});
  std::vector<double> by_columns;
  for_each_cell({{}, {2, 3, 4}}, [&](auto cell) {
    by_columns.push_back(values[12 * cell[0] + 4 * cell[1] + cell[2]]);
  });
  for (const auto& bytes :
       {numpy_file<double>("<f8", "False, 'shape': (2, 3, 4)", values),
        numpy_file<float>(">f4", "False, 'shape': (1, 2, 3, 4)", values),
        numpy_file<std::int16_t>("<i2", "True, 'shape': (2, 3, 4)", by_columns)}) {
    const Model model = imported(bytes).model;
    EXPECT_THAT(model.grid.size, ElementsAre(4, 3, 2));
    EXPECT_EQ(model.permx, values);
    EXPECT_THAT(refused(bytes, "-size 2,3,4"), HasSubstr("states 4 x 3 x 2 cells in x, y and z"));
    EXPECT_THAT(refused(bytes.substr(0, bytes.size() - 1)), HasSubstr("but the file has"));
  }
  const auto holed = numpy_file<double>("<f8", "False, 'shape': (2,)", {0.25, NAN});
  save("phi", holed);
  EXPECT_THAT(refused(holed, "-size 2,1"), HasSubstr("in: value 2: 'nan' is not a finite number"));
  EXPECT_THAT(imported("1 2", "-size 2,1 -porosity phi -missing NaN").model.poro,
              ElementsAre(0.25, 0));
  EXPECT_THAT(refused(numpy_file<double>("|O", "False, 'shape': (1,)", {1})), HasSubstr("'|O'"));
}

TEST_F(TableKinds, RepeatCountsExpand) {
  for (const char* bytes : {"3*100 2*50 7", "3*100, 2*50.\n7 /\n"}) {
    EXPECT_THAT(imported(bytes, "-size 3,2").model.permx, ElementsAre(100, 100, 100, 50, 50, 7));
  }
}

TEST_F(TableKinds, ValuesAreInTheUnitThatTheirColumnNames) {
  // Water at 20 C has 1.002 cP and 998.2 kg/m3.
  const double per_metre_a_day = 1.002e-3 / (998.2 * 9.80665 * 86400) / 9.869233e-16;
  const std::vector<std::pair<std::string, double>> cases{
      {"K (m/day)", per_metre_a_day},
      {"K_m_per_day", per_metre_a_day},
      {"Kh [cm s-1]", 864 * per_metre_a_day},
      {"K\n,ft/d", 0.3048 * per_metre_a_day},
      {"k (m\u00b2)", 1 / 9.869233e-16},
      {"k in D", 1000},
      {"k [10^-15 m2]", 1 / 0.9869233},
      {"k/10\u207b\u00b3\u03bcm\u00b2", 1 / 0.9869233},
      {"K (x1e-5 m/s)", 0.864 * per_metre_a_day},
      {"k (0.001 um2)", 1},
      {"Perm (M D)", 1},
      {"layer 3 D", 1},
      {"K\uff08m/day\uff09", per_metre_a_day},
      {"\"K\n(m/day) mean\"", per_metre_a_day},
      {"k\n-,-", 1},
      {"k\n,-", 1},
      {"perm_mD", 1},
      {"Case D", 1}};
  for (const auto& [name, factor] : cases) {
    const Model model = imported("cell," + name + "\n1,2.0\n", "-size 1,1 -column 2").model;
    EXPECT_NEAR(model.permx[0], 2 * factor, 1e-12 * factor) << name;
  }
  EXPECT_THAT(imported("0 0", "-size 2,1 -ln -unit darcy").model.permx, ElementsAre(1000, 1000));
  EXPECT_THAT(
      imported("k,poro (%)\n1,25\n", "-size 1,1 -column k -porosity_column poro").model.poro,
      ElementsAre(0.25));
}

TEST_F(TableKinds, CommasMarkDecimalsIfOneValueProvesIt) {
  EXPECT_THAT(imported("n;k\n1;1,500\n2;0,125\n", "-size 2,1 -column k").model.permx,
              ElementsAre(1.5, 0.125));
}

TEST_F(TableKinds, ANoteNamesWhatMayBeMisread) {
  const std::vector<std::tuple<const char*, const char*, const char*>> cases{
      {"K (gal/d/ft)\n1\n2\n", "", "-unit gives another"},
      {"k (D)\n1\n2\n", "-unit mD", "-unit replaces the unit of 'k (D)'"},
      {"PORO\n0.1\n0.2\n", "", "the values under 'PORO' are read as permeability"},
      {"K in m/day\nn,K\n1,1\n2,2\n", "-column K", "'K in m/day' names m/day, but"},
      {"# in darcy\n1\nk\n1\n2\n", "", "'# in darcy' names darcy, but"},
      {"Run 7\nof May\nk\n1\n2\n", "", "not used: the title 'Run 7' and 1 more line"},
      {"1 1e30", "", "no rock has 1e+30 mD"},
      {"1e-13 2e-13", "", "give -unit m2"},
      {"lnK\n1\n2\n", "", "-ln reads it as ln k"},
      {"1 2", "-missing -999", "no value is -999"},
      {"2 1 1 5 5 1 0 0 0\n1\nk\n1\n2\n", "", "cell sizes are not read"}};
  for (const auto& [bytes, options, note] : cases) {
    EXPECT_THAT(imported(bytes, text("-size 2,1 ", options)).notes, Contains(HasSubstr(note)));
  }
  EXPECT_THAT(imported("1 2 3\n4 5 6\n", "-size 2,3").notes,
              Contains(HasSubstr("give -size 3,2,1")));
  EXPECT_THAT(imported("# in mD\nperm\n1 2 3\n4 5 6\n", "-size 3,2 -spacing 1,1,1").notes,
              testing::IsEmpty());
}

TEST_F(TableKinds, ARefusalNamesTheFileTheLineAndTheCause) {
  const std::vector<std::tuple<const char*, const char*, const char*>> cases{
      {"i,j,v\n1,1,5\n2,1,6\n", "-column v -size 1,2", "the rows span 2 x 1 x 1 cells, not 1 x 2"},
      {"i,j,v\n1,1,5\n2,2,6\n1,1,7\n", "-column v",
       "in:4: by its coordinates, this row is one too"},
      {"x,y,v\n0,0,5\n0,1,6\nn/a,0,7\n1,1,8\n", "-column v -size 2,2",
       "in:4: the column 'x' places the rows, but 'n/a' is not a number"},
      {"rock,v\nsand,5\nclay,6\nTotal,11\n", "-column v -size 2,1",
       "ends after 3 rows, but a grid"},
      {"rock,v\n\"fine\nsand\",5\nclay,-6\n", "-column v -size 2,1", "in:4: -6 is a negative"},
      {"x,y,v\n0,0,5\n1.3,7,6\n9,2.2,7\n", "-column v", "give -size"},
      {"n;k\n1;1,500\n2;7\n", "-size 2,1 -column k", "in:2: '1,500' is ambiguous"},
      {"2000000000*1", "-size 2,1", "in:1: with '2000000000*1' there are far more values"},
      {"ncols 2\nnrows 1\n1 2\n", "", "in:2: an ESRI ASCII grid needs"},
      {"ncols 2\nnrows 1\ncellsize 5\n1\n", "", "in:4: the file ends after 1 values"},
      {"1 2", "-size 2,1 -unit furlong", "-unit needs UNIT"}};
  for (const auto& [bytes, options, message] : cases) {
    EXPECT_THAT(refused(bytes, options), HasSubstr(message));
  }
}

}  // namespace
}  // namespace cams
