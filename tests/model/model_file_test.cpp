#include "model/model_file.hpp"

#include <fstream>
#include <functional>

#include "model/scratch.hpp"

namespace cams {
namespace {

using testing::AllOf;
using testing::HasSubstr;

constexpr Cells kModelSize{7, 3, 2};

Box my_columns() {
  const int rank = rank_of(PETSC_COMM_WORLD);
  const int ranks = size_of(PETSC_COMM_WORLD);
  const auto first = kModelSize[0] * rank / ranks;
  return {{first, 0, 0}, {kModelSize[0] * (rank + 1) / ranks - first, 3, 2}};
}

Model numbered_model(const Box& box) {
  Model model;
  model.grid = {kModelSize, {2, 3, 4}, {1, 7}};
  model.box = box;
  for_each_cell(box, [&](const Cells& cell) {
    const auto n = model.grid.whole().offset(cell);
    model.permx.push_back(1.0 + n);
    model.permz.push_back(0.5 * n);
    model.poro.push_back(0.01 * n);
    model.ntg.push_back(1 - 0.01 * n);
    model.active.push_back(n % 5 != 0);
  });
  return model;
}

void put(hid_t file, const char* name, const hdf5::Shape& shape, std::vector<double> values,
         double last = 1) {
  values.push_back(last);
  hdf5::write_shared(PETSC_COMM_WORLD, hdf5::create_dataset(file, name, H5T_IEEE_F32BE, shape),
                     hdf5::all_of(shape), values);
}

TEST(ModelFile, WrittenInPartsReadsBackWhole) {
  const Scratch scratch;
  write_model(PETSC_COMM_WORLD, scratch / "m.h5", numbered_model(my_columns()));
  const auto read = read_model(PETSC_COMM_WORLD, scratch / "m.h5");
  const auto expected = numbered_model({{}, kModelSize});
  EXPECT_EQ(read.grid.spacing, expected.grid.spacing);
  EXPECT_EQ(read.grid.thickness, expected.grid.thickness);
  for (int axis = 0; axis < 3; ++axis) {
    EXPECT_EQ(read.permeability(axis), expected.permeability(axis));
  }
  EXPECT_EQ(read.poro, expected.poro);
  EXPECT_EQ(read.ntg, expected.ntg);
  EXPECT_EQ(read.active, expected.active);
  EXPECT_EQ(read_model(PETSC_COMM_WORLD, scratch / "m.h5", my_columns()).permz,
            numbered_model(my_columns()).permz);
}

/// This rank's columns of a model with all that version 2 adds, and one connection for each cell.
Model field_model(const Box& box) {
  Model model = numbered_model(box);
  model.connections.emplace();
  for_each_cell(box, [&](const Cells& cell) {
    const auto n = model.grid.whole().offset(cell);
    model.pore_volume.push_back(10.0 + n);
    model.depth.push_back(1000.0 - n);
    model.initial_pressure.push_back(200.0 + n);
    for (int k = 0; k < kCornerValues; ++k) model.corners.push_back(100.0 * n + k);
  });
  for (auto i = box.first[0]; i < box.first[0] + box.size[0]; ++i) {
    model.connections->push_back({{i, 41 - i}, 0.5 * i});
  }
  model.water = {250, 1.03, 4e-5, 0.3, 1020};
  model.compaction = {240, 5e-5};
  model.datum = {1700, 260};
  model.wells = {
      {"OP 1", {{3, 1.5}, {24, 2.5}}, -INFINITY, 150, 1650, false}, {"shut"}, {"I", {{8, 4}}, 70}};
  model.report_times = {1, 31};
  return model;
}

TEST(ModelFile, AFieldModelWrittenInPartsReadsBackWhole) {
  const Scratch scratch;
  write_model(PETSC_COMM_WORLD, scratch / "m.h5", field_model(my_columns()));
  const auto read = read_model(PETSC_COMM_WORLD, scratch / "m.h5");
  const auto expected = field_model({{}, kModelSize});
  for (const auto& array : kCellArrays) {
    if (array.version == 1) continue;
    EXPECT_EQ(read.*array.values, expected.*array.values) << array.name;
  }
  EXPECT_EQ(read.connections, expected.connections);
  EXPECT_EQ(read.water, expected.water);
  EXPECT_EQ(read.compaction, expected.compaction);
  EXPECT_EQ(read.datum, expected.datum);
  EXPECT_EQ(read.wells, expected.wells);
  EXPECT_EQ(read.report_times, expected.report_times);
  EXPECT_EQ(read_model(PETSC_COMM_WORLD, scratch / "m.h5", my_columns()).connections,
            field_model(my_columns()).connections);
  EXPECT_THAT(read_outline(PETSC_COMM_WORLD, scratch / "m.h5").unused, testing::IsEmpty());
}

TEST(ModelFile, IsMarkedWithTheOldestVersionThatHoldsIt) {
  const Scratch scratch;
  const auto version = [&](const Model& model) {
    write_model(PETSC_COMM_WORLD, scratch / "m.h5", model);
    const int found = hdf5::read_attribute(hdf5::open_file(scratch / "m.h5"), "format_version", 0);
    MPI_Barrier(PETSC_COMM_WORLD);
    return found;
  };
  auto model = numbered_model(my_columns());
  EXPECT_EQ(version(model), 1);
  model.pore_volume = model.poro;
  model.connections.emplace();
  EXPECT_EQ(version(model), 2);
  EXPECT_EQ(read_model(PETSC_COMM_WORLD, scratch / "m.h5").connections, model.connections);
}

TEST(Model, AFaultInItsConnectionsOrWellsIsNamed) {
  const auto complaint = [](const std::function<void(Model&)>& spoil) {
    Model model = field_model({{}, kModelSize});
    spoil(model);
    return model_complaint(model).value_or("");
  };
  const auto connected = [&](const Connection& one) {
    return complaint([&](Model& m) { m.connections = std::vector{one}; });
  };
  EXPECT_EQ(complaint([](Model&) {}), "");
  EXPECT_THAT(connected({{1, 42}, 1}), HasSubstr("cells 1 and 42"));
  EXPECT_THAT(connected({{3, 3}, 1}), HasSubstr("two different"));
  EXPECT_THAT(connected({{0, 8}, -1}), HasSubstr("(1, 1, 1) and (2, 2, 1) is -1"));
  EXPECT_THAT(complaint([](Model& m) { m.pore_volume.clear(); }), HasSubstr("no pore_volume"));
  EXPECT_THAT(complaint([](Model& m) { m.depth[1] = NAN; }), HasSubstr("depth is nan in cell (2,"));
  EXPECT_THAT(complaint([](Model& m) { m.wells[1].name = "I"; }), HasSubstr("another well"));
  EXPECT_THAT(complaint([](Model& m) { m.wells[0].pressure.reset(); }), HasSubstr("rate is -inf"));
  EXPECT_THAT(complaint([](Model& m) { m.water = Water{.viscosity = 0}; }),
              HasSubstr("viscosity is 0"));
}

TEST(ModelFile, WithPermxAloneIsIsotropicWithUnitCells) {
  const Scratch scratch;
  put(hdf5::create_file(PETSC_COMM_WORLD, scratch / "m.h5"), "permx", {1, 1, 2}, {5}, 6);
  const auto model = read_model(PETSC_COMM_WORLD, scratch / "m.h5");
  EXPECT_EQ(model.grid.size, (Cells{2, 1, 1}));
  EXPECT_THAT(model.grid.spacing, testing::Each(1));
  EXPECT_THAT(model.permeability(2), testing::ElementsAre(5, 6));
  EXPECT_EQ(model.porosity(0), model.porosity(1));
}

TEST(ModelFile, AFaultIsNamedOnEveryRank) {
  const Scratch scratch;
  const auto complaint = [&](const std::function<void(hid_t)>& fill, bool with_permx = true) {
    {
      const auto file = hdf5::create_file(PETSC_COMM_WORLD, scratch / "m.h5");
      if (with_permx) put(file, "permx", {2, 3, 7}, std::vector<double>(41, 1));
      fill(file);
    }
    return complaint_of([&] { read_model(PETSC_COMM_WORLD, scratch / "m.h5", my_columns()); });
  };
  const auto last_cell = [&](const char* name, double value) {
    return complaint([&](hid_t f) { put(f, name, {2, 3, 7}, std::vector<double>(41, 1), value); });
  };
  EXPECT_THAT(last_cell("permy", -2),
              AllOf(HasSubstr("m.h5"), HasSubstr("permy is -2 in cell (7, 3, 2)")));
  EXPECT_THAT(last_cell("permz", NAN), HasSubstr("permz is nan"));
  EXPECT_THAT(last_cell("poro", 20), HasSubstr("poro is 20"));
  EXPECT_THAT(last_cell("active", 2), HasSubstr("active is 2"));
  const auto unsure_well = [](hid_t f) {
    hdf5::write_texts(PETSC_COMM_WORLD, f, "wells/name", std::vector<std::string>{"W"});
    put(f, "wells/crossflow", {1}, {}, NAN);
  };
  EXPECT_THAT(complaint(unsure_well), HasSubstr("/wells/crossflow holds nan"));
  EXPECT_THAT(complaint([](hid_t) {}, false), HasSubstr("no dataset /permx"));
  EXPECT_THAT(complaint(
                  [](hid_t f) {
                    put(f, "permx", {1, 1}, {});
                  },
                  false),
              HasSubstr("[nz][ny][nx]"));
  EXPECT_THAT(complaint([](hid_t f) { put(f, "poro", {1}, {}); }), HasSubstr("have [2][3][7]"));
  EXPECT_THAT(complaint([](hid_t f) { put(f, "spacing", {3}, {1, 0}); }), HasSubstr("holds 0"));
  EXPECT_THAT(complaint([](hid_t f) { hdf5::write_attribute(f, "format_version", 3); }),
              HasSubstr("format_version is 3"));
}

TEST(ModelFile, WhatIsNoModelIsRefused) {
  const Scratch scratch;
  const auto complaint = [&] {
    return complaint_of([&] { read_grid(PETSC_COMM_WORLD, scratch / "m.h5"); });
  };
  EXPECT_THAT(complaint(), HasSubstr("No such file"));
  std::ofstream(scratch / "m.h5", std::ios::app) << "PERMX\n";
  EXPECT_THAT(complaint(), HasSubstr("not an HDF5 file"));
  EXPECT_THAT(size_complaint({1 << 30, 1 << 30, 1 << 30}).value_or(""), HasSubstr("limit"));
}

TEST(ModelFile, AFailedWriteLeavesTheEarlierFileAndNoOther) {
  const Scratch scratch;
  auto model = numbered_model(my_columns());
  write_model(PETSC_COMM_WORLD, scratch / "m.h5", model);
  model.permx.assign(model.permx.size(), -1);
  EXPECT_THAT(complaint_of([&] { write_model(PETSC_COMM_WORLD, scratch / "m.h5", model); }),
              HasSubstr("permx is -1"));
  EXPECT_EQ(read_model(PETSC_COMM_WORLD, scratch / "m.h5").permx[0], 1);
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(scratch / ""), {}), 1);
}

}  // namespace
}  // namespace cams
