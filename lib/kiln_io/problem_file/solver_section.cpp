// [solver] and the tables within it. A new option needs its key in the table's `allow`, and a line that reads
// it.

#include <utility>

#include "kiln/detail/setup/method_table.hpp"
#include "kiln_io/formula/tokens.hpp"
#include "kiln_io/problem_file/sections.hpp"

namespace kiln::detail::io {
namespace {

// Of sweeps, cycles or iterations. More is surely a slip.
constexpr int most_repeats = 1000;

// 0 if it is none.
double bytes_in_unit(const std::string& unit) {
  constexpr std::pair<const char*, double> units[] = {{"b", 1},        {"kb", 1e3},     {"mb", 1e6},
                                                      {"gb", 1e9},     {"tb", 1e12},    {"kib", 0x1p10},
                                                      {"mib", 0x1p20}, {"gib", 0x1p30}, {"tib", 0x1p40}};
  for (const auto& [name, bytes] : units) {
    if (formula::lower_case(unit) == name) return bytes;
  }
  return 0;
}

void read_switch(const Entry& table, const std::string& key, Choice& value) {
  const Entry* entry = table.find(key);
  if (entry == nullptr || entry->kind != Entry::Kind::boolean)
    return table.read_choice(key, value, {"auto", "off", "on"});
  value = entry->number != 0 ? Choice::on : Choice::off;
}

void read_cycle(const Entry& table, Cycle& cycle) { table.read_choice("cycle", cycle, {"v", "w", "f"}); }

// A number of steps, or a table.
void read_window(const Entry& window, const Reader& reader, WindowOptions& options) {
  constexpr int most_steps = 100000;
  if (window.kind != Entry::Kind::table) {
    options.steps = reader.integer(window, 1, most_steps);
    return;
  }
  window.allow(
      {"steps", "variant", "time_ratio", "cycles", "strategy", "levels", "estimate_errors", "time_ranks"});
  reader.read_integer(window, "steps", options.steps, 1, most_steps);
  if (const Entry* variant = window.find("variant"))
    options.variant = static_cast<WindowOptions::Variant>(reader.integer(*variant, 1, 3) - 1);
  reader.read_integer(window, "time_ratio", options.time_ratio, 1, most_steps);
  reader.read_integer(window, "cycles", options.cycles, 0, most_repeats);
  window.read_choice("strategy", options.strategy, {"a", "b"});
  reader.read_integer(window, "levels", options.levels, 2, 99);
  reader.read_integer(window, "time_ranks", options.time_ranks, 1, most_steps);
  window.read_flag("estimate_errors", options.estimate_errors);
}

TauOptions read_tau(const Entry& tau, const Reader& reader) {
  tau.allow({"cycle", "cycles", "pre_sweeps", "post_sweeps", "interpolation", "first_interpolation",
             "restriction", "smoothing_correction", "coarsest_cells", "allow_lower_order"});
  TauOptions options;
  const std::vector<std::string> degrees = {"linear", "cubic", "quintic"};
  read_cycle(tau, options.cycle);
  reader.read_integer(tau, "cycles", options.cycles, 1, most_repeats);
  reader.read_integer(tau, "pre_sweeps", options.pre_sweeps, 0, most_repeats);
  reader.read_integer(tau, "post_sweeps", options.post_sweeps, 0, most_repeats);
  tau.read_choice("interpolation", options.interpolation, degrees);
  tau.read_choice("first_interpolation", options.first_interpolation, degrees);
  tau.read_choice("restriction", options.restriction, {"a", "b", "c", "d"});
  tau.read_flag("smoothing_correction", options.smoothing_correction);
  reader.read_integer(tau, "coarsest_cells", options.coarsest_cells, 2, 1 << 28);
  tau.read_flag("allow_lower_order", options.allow_lower_order);
  return options;
}

FixedWork read_fixed_work(const Entry& work, const Reader& reader) {
  work.allow({"iterations", "cycles"});
  return {reader.integer(work.require("iterations"), 1, most_repeats),
          reader.integer(work.require("cycles"), 1, most_repeats)};
}

void read_relaxation(const Entry& table, const Reader& reader, Relaxation& relaxation) {
  table.allow({"damping", "alpha", "iterations"});
  const Entry* length = table.either("damping", "iterations");
  if (length != nullptr && length->name == "damping") {
    relaxation.damping = reader.positive(*length);
    if (relaxation.damping >= 1) length->fail("must be below 1, not " + show(relaxation.damping));
  } else {
    reader.read_integer(table, "iterations", relaxation.iterations, 0, 5000);
  }
  if (const Entry* alpha = table.find("alpha")) {
    relaxation.alpha = reader.number(*alpha);
    if (abs(relaxation.alpha) >= 1) alpha->fail("must lie between -1 and 1, not " + show(relaxation.alpha));
  }
}

void read_richardson(const Entry& table, const Reader& reader, RichardsonOptions& options) {
  table.allow({"grids", "first", "stage_factor", "fine", "coarse", "gauss_seidel", "cycles"});
  reader.read_integer(table, "grids", options.grids, 1, 2);
  table.read_choice("first", options.first, {"rkr", "cycle", "rkc"});
  reader.read_integer(table, "stage_factor", options.stage_factor, 1, 100);
  if (const Entry* fine = table.find("fine")) read_relaxation(*fine, reader, options.fine);
  if (const Entry* coarse = table.find("coarse")) read_relaxation(*coarse, reader, options.coarse);
  table.read_flag("gauss_seidel", options.gauss_seidel);
  reader.read_integer(table, "cycles", options.cycles, 0, most_repeats);
}

void read_ilu(const Entry& ilu, const Reader& reader, MultigridOptions& multigrid) {
  ilu.allow({"pattern", "pre_sweeps", "post_sweeps", "transfer", "levels", "coarsest_sweeps"});
  if (multigrid.hierarchy != Hierarchy::ilu) ilu.fail("has no use without hierarchy = \"ilu\"");
  IluOptions& options = multigrid.ilu;
  reader.read_integer(ilu, "pattern", options.pattern, 5, 9);
  reader.read_integer(ilu, "pre_sweeps", options.pre_sweeps, 0, most_repeats);
  reader.read_integer(ilu, "post_sweeps", options.post_sweeps, 0, most_repeats);
  reader.read_integer(ilu, "levels", options.levels, 2, most_repeats);
  reader.read_integer(ilu, "coarsest_sweeps", options.coarsest_sweeps, 0, most_repeats);
  ilu.read_choice("transfer", options.transfer, {"nine-point", "seven-point"});
}

void read_multigrid(const Entry& solver, const Reader& reader, MultigridOptions& options) {
  solver.read_choice("hierarchy", options.hierarchy, {"auto", "geometric", "robust", "ilu", "light"});
  read_cycle(solver, options.cycle);
  if (const Entry* sweeps = solver.find("sweeps"))
    options.sweeps = formula::lower_case(sweeps->text) == "auto" ? 0 : reader.integer(*sweeps, 1, 4);
  read_switch(solver, "nested_iteration", options.nested_iteration);
  read_switch(solver, "krylov", options.krylov);
  if (const Entry* ilu = solver.find("ilu")) read_ilu(*ilu, reader, options);
}

}  // namespace

void read_tolerance(const Entry& table, const Reader& reader, double& tolerance) {
  const Entry* entry = table.find("tolerance");
  if (entry == nullptr) return;
  tolerance = reader.positive(*entry);
  if (tolerance >= 1) entry->fail("is relative, so it must be below 1, not " + show(tolerance));
}

void read_order(const Entry& solver, const Reader& reader, int& order) {
  const Entry* entry = solver.find("order");
  if (entry == nullptr) return;
  const double given = reader.number(*entry);
  if (given != 2 && given != 4) entry->fail("must be 2 or 4, not " + show(given));
  order = static_cast<int>(given);
}

std::size_t read_memory(const Entry& entry, const Reader& reader) {
  // A unit is a word that follows a number or a bracket; anything else belongs to the formula.
  Entry amount = entry;
  double scale = 1;
  const std::string text = entry.text.substr(0, entry.text.find_last_not_of(' ') + 1);
  const std::size_t last = text.find_last_of("0123456789.)");
  const std::size_t word = text.find_first_not_of(' ', last + 1);
  if (last != std::string::npos && word != std::string::npos && formula::is_name(text.substr(word))) {
    scale = bytes_in_unit(text.substr(word));
    if (scale == 0) {
      entry.fail("unknown unit " + formula::quote(text.substr(word)) +
                 "; use B, kB, MB, GB, TB, KiB, MiB, GiB or TiB");
    }
    amount.text = text.substr(0, word);
  }
  const double bytes = reader.positive(amount) * scale;
  if (bytes < 1 || bytes > 0x1p62) entry.fail("must be from 1 byte to 4 EiB, not " + show(bytes) + " bytes");
  return static_cast<std::size_t>(bytes);
}

void read_solver(const Entry& solver, const Reader& reader, Options& options) {
  solver.allow({"method", "window", "order", "tolerance", "memory", "hierarchy", "cycle", "sweeps",
                "nested_iteration", "krylov", "ilu", "fixed_work", "richardson", "estimate_error", "tau"});
  solver.read_choice("method", options.method, method_names());
  if (const Entry* window = solver.find("window")) read_window(*window, reader, options.window);
  read_order(solver, reader, options.order);
  read_switch(solver, "estimate_error", options.estimate_error);
  if (const Entry* tau = solver.find("tau")) options.tau = read_tau(*tau, reader);
  read_tolerance(solver, reader, options.tolerance);
  if (const Entry* memory = solver.find("memory")) options.memory = read_memory(*memory, reader);
  if (const Entry* work = solver.find("fixed_work")) options.fixed_work = read_fixed_work(*work, reader);
  if (const Entry* table = solver.find("richardson")) {
    if (options.method != Method::richardson) table->fail("has no use unless the method is \"richardson\"");
    read_richardson(*table, reader, options.richardson);
  }
  read_multigrid(solver, reader, options.multigrid);
}

}  // namespace kiln::detail::io
