#include "import/import.hpp"

#include <algorithm>
#include <filesystem>

#include "import/deck.hpp"
#include "import/deck_text.hpp"
#include "import/geometry.hpp"
#include "import/summary.hpp"
#include "import/table_model.hpp"
#include "model/model_file.hpp"
#include "petsc/error.hpp"

namespace cams {
namespace {

template <class Value>
void keep_cells(const Box& whole, const Box& part, std::vector<Value>& values) {
  if (values.empty()) return;
  auto next = values.begin();
  for_each_cell(part, [&](const Cells& cell) { *next++ = values[whole.offset(cell)]; });
  values.erase(next, values.end());
}

void keep_box(const Box& box, Imported& imported) {
  Model& model = imported.model;
  Cells last{};
  for (int axis = 0; axis < 3; ++axis) last[axis] = box.first[axis] + box.size[axis] - 1;
  if (!model.box.contains(last)) {
    throw Error(PETSC_ERR_ARG_OUTOFRANGE,
                text("-box reaches cell ", cell_name(last), ", but the grid has ",
                     size_name(model.grid.size), " cells"));
  }
  imported.notes.push_back(text("kept cells ", cell_name(box.first), " to ", cell_name(last),
                                " of ", size_name(model.grid.size)));
  for (auto* values : {&model.permx, &model.permy, &model.permz, &model.poro, &model.ntg}) {
    keep_cells(model.box, box, *values);
  }
  keep_cells(model.box, box, model.active);
  model.grid.size = box.size;
  model.box = model.grid.whole();
  if (const auto layers = model.grid.thickness; !layers.empty()) {
    set_layers(model.grid, std::span(layers).subspan(box.first[2], box.size[2]));
  }
}

Imported read_input(const ImportRequest& request) {
  const TextFile file = read_text(request.input);
  if (!is_deck(file)) return model_from_table(read_table(file), request);
  if (!request.columns.empty() || !request.porosity.empty() || !request.porosity_column.empty() ||
      request.realisation || request.missing || request.logarithm) {
    throw Error(PETSC_ERR_ARG_INCOMP,
                text(file.name,
                     " is an Eclipse deck; -column, -realisation, -ln, -missing, -porosity and "
                     "-porosity_column are for tables of numbers"));
  }
  return model_from_deck(file, request);
}

/// Replacing anything but an HDF5 file would lose an input, or a part of a deck that is not read.
void protect_other_files(const std::string& output, const std::vector<std::string>& sources) {
  namespace fs = std::filesystem;
  for (const auto& source : sources) {
    if (!same_file(source, output)) continue;
    throw Error(PETSC_ERR_ARG_WRONG,
                text("-o ", output, " is the input ", source, "; choose another name"));
  }
  if (!fs::exists(output)) return;
  if (!fs::is_regular_file(output) || (!fs::is_empty(output) && H5Fis_hdf5(output.c_str()) <= 0)) {
    throw Error(
        PETSC_ERR_ARG_WRONG,
        text("-o ", output, " exists and is no HDF5 file; remove it or choose another name"));
  }
}

}  // namespace

Imported import_model(const ImportRequest& request) {
  Imported imported = read_input(request);
  if (request.box) keep_box(*request.box, imported);
  const Model& model = imported.model;
  auto complaint = model_complaint(model);
  if (std::ranges::count(model.active, 0) == model.box.count()) complaint = "no cell is active";
  if (complaint) throw Error(PETSC_ERR_FILE_UNEXPECTED, text(request.input, ": ", *complaint));
  return imported;
}

std::string run_import(const ImportRequest& request) {
  const Imported imported = import_model(request);
  const std::string summary = import_summary(imported);
  if (request.output.empty()) return summary + "wrote    nothing; -o MODEL.h5 names the output\n";
  protect_other_files(request.output, imported.sources);
  write_model(MPI_COMM_SELF, request.output, imported.model);
  return text(summary, "wrote    ", request.output, '\n');
}

}  // namespace cams
