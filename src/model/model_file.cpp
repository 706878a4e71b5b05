#include "model/model_file.hpp"

#include <algorithm>

#include "model/together.hpp"

namespace cams {
namespace {

[[noreturn]] void refuse_file(const std::string& cause) {
  throw Error(PETSC_ERR_FILE_UNEXPECTED, cause);
}

std::vector<double> read_slab(hid_t file, const char* name, const hdf5::Shape& shape,
                              const hdf5::Slab& slab) {
  if (!hdf5::has(file, name)) return {};
  const auto dataset = hdf5::open_dataset(file, name);
  if (const auto found = hdf5::shape_of(dataset); found != shape) {
    refuse_file(text('/', name, " has the shape ", hdf5::shape_name(found), " and must have ",
                     hdf5::shape_name(shape)));
  }
  return hdf5::read(dataset, slab);
}

std::vector<double> read_list(hid_t file, const char* name, hsize_t length) {
  return read_slab(file, name, {length}, hdf5::all_of({length}));
}

Grid grid_in(hid_t file) {
  const int version = hdf5::read_attribute(file, "format_version", 1);
  if (version < 1 || version > kFormatVersion) {
    refuse_file(text("format_version is ", version, " and this cams reads version ", kFormatVersion,
                     "; use the cams that wrote the file, or a newer one"));
  }
  const auto shape = hdf5::shape_of(hdf5::open_dataset(file, "permx"));
  if (shape.size() != 3) {
    refuse_file(text("/permx has the shape ", hdf5::shape_name(shape),
                     " and must have [nz][ny][nx], with nz = 1 for a plane"));
  }
  Grid grid;
  std::ranges::reverse_copy(shape, grid.size.begin());
  if (const auto complaint = size_complaint(grid.size)) refuse_file(*complaint);
  std::ranges::copy(read_list(file, "spacing", 3), grid.spacing.begin());
  grid.thickness = read_list(file, "thickness", shape[0]);
  if (const auto complaint = grid_complaint(grid)) refuse_file(*complaint);
  return grid;
}

Model model_in(hid_t file, const Box& box) {
  Model model;
  model.grid = grid_in(file);
  model.box = box;
  const auto field = [&](const char* name) {
    return read_slab(file, name, hdf5::shape_of(model.grid.size), hdf5::slab_of(box));
  };
  model.permx = field("permx");
  model.permy = field("permy");
  model.permz = field("permz");
  model.poro = field("poro");
  model.ntg = field("ntg");
  for (const double flag : field("active")) {
    if (flag != 0 && flag != 1) {
      refuse_file(text("active is ", flag, " in cell ",
                       cell_name(box.cell(std::ssize(model.active))), "; it must be 0 or 1"));
    }
    model.active.push_back(flag == 1);
  }
  if (const auto complaint = model_complaint(model)) refuse_file(*complaint);
  return model;
}

template <class Read>
void read_together(MPI_Comm comm, const std::string& path, Read&& read) {
  fail_together(comm, PETSC_ERR_FILE_READ, [&] {
    try {
      read(hdf5::open_file(path));
    } catch (const Error& error) {
      refuse_file(text(path, ": ", error.what()));
    }
  });
}

void write_lengths(MPI_Comm comm, hid_t file, const char* name, std::span<const double> values) {
  const hdf5::Shape shape{values.size()};
  const auto dataset = hdf5::create_dataset(file, name, H5T_IEEE_F64LE, shape);
  hdf5::write_shared(comm, dataset, hdf5::all_of(shape), values);
  hdf5::write_attribute(dataset, "units", "m");
}

bool on_any_rank(MPI_Comm comm, bool mine) {
  int any = mine;
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, &any, 1, MPI_INT, MPI_LOR, comm));
  return any != 0;
}

}  // namespace

Grid read_grid(MPI_Comm comm, const std::string& path) {
  Grid grid;
  read_together(comm, path, [&](hid_t file) { grid = grid_in(file); });
  return grid;
}

Model read_model(MPI_Comm comm, const std::string& path, const Box& box) {
  Model model;
  read_together(comm, path, [&](hid_t file) { model = model_in(file, box); });
  return model;
}

Model read_model(MPI_Comm comm, const std::string& path) {
  return read_model(comm, path, read_grid(comm, path).whole());
}

hdf5::Id create_model_file(MPI_Comm comm, const StagedFile& target, const Model& model,
                           const Box& part, unsigned chunks) {
  raise_together(comm, PETSC_ERR_ARG_WRONG, model_complaint(model));
  const Grid& grid = model.grid;
  const bool has_ntg = on_any_rank(comm, !model.ntg.empty());
  const bool has_active = on_any_rank(comm, !model.active.empty());
  const std::int64_t headers = 65536 + 8 * grid.size[2] + 1024 * std::int64_t{chunks};
  const std::int64_t bytes = grid.whole().count() * (32 + 8 * has_ntg + has_active) + headers;
  // Creating the file empties it, so the space is first tried and then taken.
  target.reserve(bytes);
  auto file = hdf5::create_file(comm, target.location(), chunks);
  target.reserve(bytes);

  const auto field = [&](const char* name, hid_t type, const auto& value) {
    std::vector<double> values;
    values.reserve(part.count());
    for_each_cell(part, [&](const Cells& at) { values.push_back(value(model.box.offset(at))); });
    auto dataset = hdf5::create_dataset(file, name, type, hdf5::shape_of(grid.size));
    hdf5::write(dataset, hdf5::slab_of(part), values);
    return dataset;
  };
  hdf5::write_attribute(file, "format_version", kFormatVersion);
  for (int axis = 0; const char* name : {"permx", "permy", "permz"}) {
    const auto& values = model.permeability(axis++);
    const auto dataset = field(name, H5T_IEEE_F64LE, [&](auto n) { return values[n]; });
    hdf5::write_attribute(dataset, "units", "mD");
  }
  field("poro", H5T_IEEE_F64LE, [&](auto n) { return model.porosity(n); });
  if (has_ntg) field("ntg", H5T_IEEE_F64LE, [&](auto n) { return model.net_to_gross(n); });
  if (has_active) field("active", H5T_STD_U8LE, [&](auto n) { return model.is_active(n); });
  write_lengths(comm, file, "spacing", grid.spacing);
  if (!grid.thickness.empty()) write_lengths(comm, file, "thickness", grid.thickness);
  return file;
}

void write_model(MPI_Comm comm, const std::string& path, const Model& model) {
  StagedFile target(comm, path);
  hdf5::checked(H5Fflush(create_model_file(comm, target, model, model.box), H5F_SCOPE_GLOBAL));
  target.publish();
}

}  // namespace cams
