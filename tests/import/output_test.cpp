#include "import/import_case.hpp"
#include "model/model_file.hpp"

namespace cams {
namespace {

using Output = ImportCase;

TEST_F(Output, HoldsWhatTheSummaryDescribes) {
  save("in", sample("field.gslib"));
  EXPECT_EQ(
      run_import(command("-o m.h5 in -column 1 -porosity_column 2 -missing 4 -spacing 2,3,4")),
      "read     in: GSLIB grid, read as k in mD\n"
      "cells    3 x 2 x 1 = 6, of which 5 active\n"
      "spacing  2 x 3 x 4 m\n"
      "permx    1.5 to 1200.25 mD, mean 242.35\n"
      "permy    not given: equal to permx\n"
      "permz    not given: equal to permx\n"
      "poro     0 to 0.25, mean 0.14, zero in 1 cell\n"
      "wrote    m.h5\n");
  const Model model = read_model(MPI_COMM_SELF, "m.h5");
  EXPECT_THAT(model.permz, ElementsAre(1.5, 2, 3, 0, 5, 1200.25));
  EXPECT_THAT(model.active, ElementsAre(1, 1, 1, 0, 1, 1));
  EXPECT_THAT(model.grid.spacing, ElementsAre(2, 3, 4));
}

TEST_F(Output, ReplacesNoInputAndNothingButAModel) {
  save("in", "1 2");
  save("phi", "0.1 0.2");
  save("notes", "keep");
  std::filesystem::create_symlink("in", "link");
  const auto run = [](const std::string& output) {
    return complaint_of([&] { run_import(command("in -size 2,1 -porosity phi -o " + output)); });
  };
  for (const char* input : {"in", "./in", "link", "phi"}) {
    EXPECT_THAT(run(input), HasSubstr("is the input"));
  }
  EXPECT_THAT(run("notes"), HasSubstr("is no HDF5 file"));
  EXPECT_THAT(run("."), HasSubstr("is no HDF5 file"));
  EXPECT_THAT(run("nowhere/m.h5"), HasSubstr("nowhere/m.h5"));
  EXPECT_EQ(read_text("in").content + read_text("notes").content, "1 2keep");

  EXPECT_EQ(run("m.h5"), "no complaint");
  save("in", "3 4");
  EXPECT_EQ(run("m.h5"), "no complaint");
  save("in", "5 -6");
  EXPECT_THAT(run("m.h5"), HasSubstr("negative"));
  EXPECT_THAT(read_model(MPI_COMM_SELF, "m.h5").permx, ElementsAre(3, 4));
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator("."), {}), 5);
}

TEST_F(Output, AWrongCommandLineIsRefusedWithTheOption) {
  const std::vector<std::pair<const char*, const char*>> cases{
      {"", "name a file"},
      {"a -sise 2,2", "there is no option '-sise'"},
      {"a -o", "-o needs MODEL.h5"},
      {"a -ln -ln", "-ln is given twice"},
      {"a -size 2,0,1", "-size needs NX,NY,NZ"},
      {"a -size 2000,2000,2000", "past the limit"},
      {"a -spacing 1,5,1,1", "-spacing needs"},
      {"a -box 3:2,1,1", "-box needs"},
      {"a -column 1,2", "-column needs"},
      {"a -realisation 0", "-realisation needs"},
  };
  for (const auto& test : cases) {
    EXPECT_THAT(complaint_of([&] { command(test.first); }), HasSubstr(test.second));
  }
}

TEST(ImportManual, DescribesEveryOptionOfTheHelp) {
  const auto page = read_text(CAMS_SAMPLES "/../../../docs/import.md").content;
  std::istringstream usage(import_usage());
  int options = 0;
  for (std::string line; std::getline(usage, line);) {
    if (!line.starts_with("  -")) continue;
    EXPECT_THAT(page, HasSubstr(text("| `", line.substr(2, line.find(' ', 2) - 2))));
    ++options;
  }
  EXPECT_GT(options, 0);
}

}  // namespace
}  // namespace cams
