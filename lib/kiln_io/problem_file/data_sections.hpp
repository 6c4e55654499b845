#pragma once
// [tables] and [maps]. Everything here throws Failure.

#include "kiln_io/problem_file/problem_file.hpp"
#include "kiln_io/problem_file/reader.hpp"

namespace kiln::detail::io {

/// The members of a table of the document that it need not have.
const std::vector<Entry>& optional_members(const Entry& document, const std::string& table);

/// Reads the tables, and the headers of the maps. Adds its doubts to `warnings`, if given.
formula::Data read_data(const Entry& document, const std::vector<Entry>& fields,
                        std::vector<std::string>* warnings = nullptr);

/// The `key` of a table that names an array's file; empty if it has none.
std::string read_array_key(const Entry& table);

/// `grid` is null if the problem has none.
formula::Map read_map(const Entry& document, const Entry& entry, const Reader& reader, const Domain* grid);

/// After [time]: checks that tables of time cover the run, and keeps steps from passing over their peaks.
void fit_tables_to_time(const Entry& document, const formula::Model& model, ProblemFile& file);

/// What to add to the message of a failed solve, if leaving a table may be the cause; else empty.
std::string advice_on_tables(const formula::Data& data);

}  // namespace kiln::detail::io
