// The HDF5 model file: see docs/file-formats.md. Every function is collective, and fails on all
// ranks with a message that names the file.
#pragma once

#include <mpi.h>

#include <string>

#include "model/hdf5.hpp"
#include "model/model.hpp"
#include "model/staged_file.hpp"

namespace cams {

inline constexpr int kFormatVersion = 1;

Grid read_grid(MPI_Comm comm, const std::string& path);

/// Each rank reads its own box. The boxes may overlap.
Model read_model(MPI_Comm comm, const std::string& path, const Box& box);

/// The whole model, on every rank.
Model read_model(MPI_Comm comm, const std::string& path);

/// The ranks' boxes must tile the grid. A failure leaves any earlier file at `path` as it was.
void write_model(MPI_Comm comm, const std::string& path, const Model& model);

/// Starts a file with the model's datasets, of which this rank writes `part` of its box. `chunks`
/// is as for hdf5::create_file.
hdf5::Id create_model_file(MPI_Comm comm, const StagedFile& target, const Model& model,
                           const Box& part, unsigned chunks = 64);

}  // namespace cams
