#pragma once
// One function for each table of a problem file. Each relies on those above it, and throws Failure.

#include "kiln_io/problem_file/problem_file.hpp"
#include "kiln_io/problem_file/reader.hpp"

namespace kiln::detail::io {

// Values that several tables have.
double read_tolerance(const Entry& entry, const Reader& reader);
std::size_t read_memory(const Entry& entry, const Reader& reader);

// The parts of [output] that a Job has too. Neither checks for other keys.
/// Of the axes of `box`, only the ends matter.
std::vector<std::array<double, 3>> read_probes(const Entry& output, const Reader& reader,
                                               const std::vector<Axis>& box);
/// Has no times if the table names no file. Without a grid, the fields are on a mesh.
Snapshots read_final_snapshot(const Entry& output, const Reader& reader, const std::optional<Domain>& grid,
                              const std::vector<std::string>& fields, double time);

Domain read_grid(const Entry& grid, const Reader& reader, const formula::Graph& graph);
void read_field(const Entry& field, const Reader& reader, formula::Model& model, ProblemFile& file);
void read_time(const Entry& time, const Reader& reader, ProblemFile& file);
RichardsonOptions read_richardson(const Entry& table, const Reader& reader);
TauOptions read_tau(const Entry& table, const Reader& reader);
WindowOptions read_window(const Entry& window, const Reader& reader);
void read_solver(const Entry& solver, const Reader& reader, Options& options);
void read_ilu(const Entry& ilu, const Reader& reader, MultigridOptions& multigrid);
FixedWork read_fixed_work(const Entry& work, const Reader& reader);
void read_output(const Entry& output, const Reader& reader, ProblemFile& file);
void read_checkpoint(const Entry& checkpoint, const Reader& reader, ProblemFile& file);

}  // namespace kiln::detail::io
