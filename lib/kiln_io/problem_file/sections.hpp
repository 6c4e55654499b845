#pragma once
// One function for each section of a problem file, which is one of its top-level TOML tables. Each relies on
// those above it, and throws Failure.

#include "kiln_io/failure.hpp"
#include "kiln_io/problem_file/problem_file.hpp"
#include "kiln_io/problem_file/reader.hpp"

namespace kiln::detail::io {

// Keys that several kinds of problem have. A value stays as it is if the table lacks its key.
void read_tolerance(const Entry& table, const Reader& reader, double& tolerance);
void read_order(const Entry& solver, const Reader& reader, int& order);
/// A number of bytes, with or without a unit.
std::size_t read_memory(const Entry& entry, const Reader& reader);

// The parts of [output] that a Job has too. Neither checks for other keys.
/// Of the axes of `box`, only the ends matter.
std::vector<std::array<double, 3>> read_probes(const Entry& output, const Reader& reader,
                                               const std::vector<Axis>& box);
/// Has no times if the table names no file. Without a grid, the fields are on a mesh.
Snapshots read_final_snapshot(const Entry& output, const Reader& reader, const std::optional<Domain>& grid,
                              const std::vector<std::string>& fields, double time);

/// [tables], and the headers of [maps]. Adds its doubts to `warnings`, if given.
formula::Data read_data(const Entry& document, const std::vector<Entry>& fields,
                        std::vector<std::string>* warnings, Tuning* tuning);
/// The `key` of a table that names an array's file; empty if it has none.
std::string read_array_key(const Entry& table);
/// `grid` is null if the problem has none.
formula::Map read_map(const Entry& document, const Entry& entry, const Reader& reader, const Domain* grid);

/// The key `domain` is left to a caller that `takes_domain`.
Domain read_grid(const Entry& grid, const Reader& reader, bool takes_domain = false);
/// The equation must have its body.
void read_boundaries(const Entry& field, const Reader& reader, const Domain& domain,
                     formula::Equation& equation);
void read_field(const Entry& field, const Reader& reader, formula::Model& model, ProblemFile& file);
void read_time(const Entry& time, const Reader& reader, ProblemFile& file);
/// Checks the tables of [[events]], and returns the parameters that they set.
std::set<std::string> parameters_of_events(const Entry& document);
/// With `time.stop`.
void read_events(const Entry& document, const Reader& reader, formula::Model& model, ProblemFile& file);
/// A record's kind, and the entry that has its formula.
std::pair<FieldRecord::Kind, const Entry*> kind_of_record(const Entry& record);
Needs needs_of(const formula::Graph& graph, const std::vector<formula::Id>& roots);
void read_quantities_and_records(const Entry& document, const Reader& reader, formula::Model& model,
                                 ProblemFile& file);
/// After all the formulas that may have one.
void read_reductions(const Reader& reader, formula::Model& model, ProblemFile& file);
/// If an expression multiplies a gradient by a coefficient that jumps. `what` names it.
void warn_of_misread_flux(const formula::Model& model, formula::Id root, const std::string& what,
                          ProblemFile& file);
/// The guards before poles and the edges of roots, and the initial state.
void note_what_parameters_move(formula::Model& model, Logic& logic);
/// Checks that tables of time cover the run, and keeps steps from passing over their peaks.
void fit_tables_to_time(const Entry& document, const formula::Model& model, ProblemFile& file);
/// Reads from the formulas what may lie between two nodes or two steps. The solver is told of what it can
/// follow, and the file's warnings get the rest. Throws FormulaError.
void add_fine_features(const Reader& reader, formula::Model& model, ProblemFile& file);
void read_solver(const Entry& solver, const Reader& reader, Options& options);
void read_output(const Entry& output, const Reader& reader, ProblemFile& file);
void read_checkpoint(const Entry& checkpoint, const Reader& reader, ProblemFile& file);

}  // namespace kiln::detail::io
