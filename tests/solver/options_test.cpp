#include <gmock/gmock.h>

#include <fstream>
#include <set>

#include "support/reservoir.hpp"
#include "support/subject.hpp"

namespace cams::test {
namespace {

/// The whole words of `content` that begin with `start`, but for prefixes.
std::set<std::string> words_from(const std::string& content, const std::string& start) {
  std::set<std::string> words;
  for (std::size_t at = content.find(start); at != std::string::npos;
       at = content.find(start, at + 1)) {
    const auto end = std::find_if(content.begin() + at + start.size(), content.end(),
                                  [](char c) { return !std::isalnum(c) && c != '_'; });
    words.emplace(content.begin() + at, end);
  }
  std::erase_if(words, [](const std::string& word) { return word.back() == '_'; });
  return words;
}

const Problem& small_system() {
  static const Problem system = Reservoir({9, 8, 7}).open();
  return system;
}

TEST(Reference, ListsTheOptionsThatHelpPrints) {
  const std::string help = printed_by([] {
    const ScopedOptions asked("-help");
    create_solver(assemble(small_system()), KSPCG, "unseen_");  // PETSc helps once for each prefix
  });
  std::set<std::string> documented;
  for (const std::string& row :
       words_from(text(std::ifstream(CAMS_REFERENCE).rdbuf()), "\n| `-pc_cams_")) {
    documented.insert("-unseen_" + row.substr(5));
  }
  EXPECT_GE(documented.size(), 10);
  EXPECT_EQ(words_from(help, "-unseen_pc_cams_"), documented);
}

TEST(Reference, ListsTheFunctionsOfTheHeader) {
  EXPECT_EQ(words_from(text(std::ifstream(CAMS_REFERENCE).rdbuf()), "PCCAMS"),
            words_from(text(std::ifstream(CAMS_HEADER).rdbuf()), "PCCAMS"));
}

TEST(WrongOptions, AreNamedWithTheirValues) {
  for (const auto& [name, value] :
       std::vector<std::pair<std::string, std::string>>{{"partition", "boxes"},
                                                        {"partition", ""},
                                                        {"restriction", "fd"},
                                                        {"precision", "half"},
                                                        {"coarsening", "0"},
                                                        {"coarsening", "4,4,4,4"},
                                                        {"coarsening", "4x4"},
                                                        {"levels", "0"},
                                                        {"levels", "two"},
                                                        {"cycles", "0"},
                                                        {"levels", "2.5"},
                                                        {"pre_smooth", "-1"},
                                                        {"post_smooth", "99999999999999999999"},
                                                        {"update_threshold", "-0.5"},
                                                        {"update_threshold", "nan"},
                                                        {"correction_functions", "maybe"}}) {
    const std::string option = text("-pc_cams_", name, ' ', value);
    EXPECT_THAT(error_from([&] { Subject(small_system(), option); }),
                testing::HasSubstr(text("-pc_cams_", name, " is '", value, "'. Give ")));
  }
}

TEST(Setters, DoWhatTheOptionsDoAlsoAfterSetUp) {
  const Subject by_options(
      small_system(),
      "-pc_cams_partition cartesian -pc_cams_coarsening 4,3,2 -pc_cams_levels 2 "
      "-pc_cams_restriction fv -pc_cams_pre_smooth 0 -pc_cams_post_smooth 3");
  const Subject by_calls(small_system(), "");
  const Values b = random_values(small_system().size(), 1);
  const Values before = by_calls.apply(b);
  const std::array<PetscInt, 3> block{4, 3, 2};
  check(PCCAMSSetPartitionType(by_calls.pc(), PC_CAMS_PARTITION_CARTESIAN));
  check(PCCAMSSetCoarsening(by_calls.pc(), 3, block.data()));
  check(PCCAMSSetLevels(by_calls.pc(), 2));
  check(PCCAMSSetRestrictionType(by_calls.pc(), PC_CAMS_RESTRICTION_FV));
  check(PCCAMSSetSmoothingSteps(by_calls.pc(), 0, 3));
  EXPECT_LT(largest_difference(by_calls.apply(b), by_options.apply(b)), 1e-10);
  EXPECT_GT(largest_difference(by_calls.apply(b), before), 1e-3);
}

TEST(Setters, LeaveAnotherTypeAlone) {
  const Subject subject(small_system(), "-pc_type jacobi");
  EXPECT_EQ(error_from([&] { check(PCCAMSSetLevels(subject.pc(), -3)); }), "");
  EXPECT_THAT(error_from([&] { static_cast<void>(subject.partition()); }),
              testing::HasSubstr("needs a PC of type cams"));
}

TEST(View, ShowsWhatWasChosen) {
  const std::string view = Subject(Reservoir().open(), "-pc_cams_partition flow").view();
  for (const char* part :
       {"partition: flow", "levels: 2", "near-null vector: constant", "level 0: 4522 rows",
        "operator complexity: 1.", "kernels: slices", "mixed precision"}) {
    EXPECT_THAT(view, testing::HasSubstr(part));
  }
}

}  // namespace
}  // namespace cams::test
