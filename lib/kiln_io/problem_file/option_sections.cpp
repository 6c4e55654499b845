// [time] and [solver]. The names of a choice are in the order of its enumeration.

#include <algorithm>
#include <utility>

#include "kiln_io/failure.hpp"
#include "kiln_io/formula/tokens.hpp"
#include "kiln_io/problem_file/sections.hpp"

namespace kiln::detail::io {
namespace {

// A step that outgrows this share of the span could pass over a pulse in the data without seeing it.
constexpr double default_max_step = 1.0 / 16;

double read_step(const Entry& entry, const Reader& reader, const ProblemFile& file) {
  const double step = reader.positive(entry);
  const double largest = std::max(std::abs(file.options.time.start), std::abs(file.end));
  if (step < 4 * epsilon * largest)
    entry.fail(show(step) + " is too short to change a time of " + show(largest));
  return step;
}

void read_step_control(const Entry& time, const Reader& reader, ProblemFile& file) {
  TimeOptions& options = file.options.time;
  const Entry* control = time.either("step", "tolerance");
  if (control != nullptr && control->name == "step") {
    if (time.either("step", "max_step") != control) {
      time.require("max_step").fail("has no use with a fixed 'step'");
    }
    options.step = read_step(*control, reader, file);
    return;
  }
  if (control != nullptr) options.tolerance = read_tolerance(*control, reader);
  const Entry* longest = time.find("max_step");
  options.max_step =
      longest == nullptr ? default_max_step * (file.end - options.start) : read_step(*longest, reader, file);
}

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

Choice read_switch(const Entry& entry) {
  if (entry.kind == Entry::Kind::boolean) return entry.number != 0 ? Choice::on : Choice::off;
  return static_cast<Choice>(entry.choice({"auto", "off", "on"}));
}

void read_multigrid(const Entry& solver, const Reader& reader, MultigridOptions& options) {
  if (const Entry* hierarchy = solver.find("hierarchy")) {
    options.hierarchy =
        static_cast<Hierarchy>(hierarchy->choice({"auto", "geometric", "robust", "ilu", "light"}));
  }
  if (const Entry* cycle = solver.find("cycle"))
    options.cycle = static_cast<Cycle>(cycle->choice({"v", "w", "f"}));
  if (const Entry* sweeps = solver.find("sweeps")) {
    const bool automatic = formula::lower_case(sweeps->text) == "auto";
    options.sweeps = automatic ? 0 : reader.integer(*sweeps, 1, 4);
  }
  if (const Entry* nested = solver.find("nested_iteration")) options.nested_iteration = read_switch(*nested);
  if (const Entry* krylov = solver.find("krylov")) options.krylov = read_switch(*krylov);
  if (const Entry* ilu = solver.find("ilu")) read_ilu(*ilu, reader, options);
}

}  // namespace

double read_tolerance(const Entry& entry, const Reader& reader) {
  const double tolerance = reader.positive(entry);
  if (tolerance >= 1) entry.fail("is relative, so it must be below 1, not " + show(tolerance));
  return tolerance;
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

void read_time(const Entry& time, const Reader& reader, ProblemFile& file) {
  time.allow({"start", "end", "tolerance", "step", "max_step", "scheme", "predictor", "breaks",
              "starting_values", "derivative", "spectral_radius", "period"});
  TimeOptions& options = file.options.time;
  if (const Entry* start = time.find("start")) options.start = reader.number(*start);
  const Entry& end = time.require("end");
  file.end = reader.number(end);
  if (file.end <= options.start)
    end.fail("must be after the start, " + show(options.start) + ", not " + show(file.end));
  if (!std::isfinite(file.end - options.start)) end.fail("the time span is not finite");
  read_step_control(time, reader, file);
  if (const Entry* scheme = time.find("scheme")) {
    options.scheme = static_cast<Scheme>(
        scheme->choice({"bdf", "bdf1", "bdf2", "bdf3", "bdf4", "bdf5", "crank-nicolson", "rkc", "rkc1"}));
  }
  if (const Entry* predictor = time.find("predictor")) {
    options.predictor = static_cast<Predictor>(predictor->choice({"extrapolation", "last-value"}));
  }
  if (const Entry* values = time.find("starting_values")) {
    options.starting_values = static_cast<StartingValues>(values->choice({"computed", "initial"}));
    if (options.starting_values == StartingValues::initial && !file.initial_files.empty())
      values->fail("needs 'initial' as a formula in t, not a file");
  }
  if (const Entry* derivative = time.find("derivative"))
    options.derivative = reader.integer(*derivative, 1, 2);
  if (const Entry* radius = time.find("spectral_radius")) {
    options.spectral_radius = [bound = reader.positive(*radius)](double /*t*/, double /*h*/) {
      return bound;
    };
  }
  if (const Entry* period = time.find("period")) options.period = reader.positive(*period);
  if (const Entry* breaks = time.find("breaks")) {
    for (const Entry& entry : breaks->list("[1, 1.5]")) options.breaks.push_back(reader.number(entry));
    std::sort(options.breaks.begin(), options.breaks.end());
    options.breaks.erase(std::unique(options.breaks.begin(), options.breaks.end()), options.breaks.end());
  }
}

void read_solver(const Entry& solver, const Reader& reader, Options& options) {
  solver.allow({"method", "window", "order", "tolerance", "memory", "hierarchy", "cycle", "sweeps",
                "nested_iteration", "krylov", "ilu", "fixed_work", "richardson", "estimate_error", "tau"});
  if (const Entry* method = solver.find("method")) {
    options.method =
        static_cast<Method>(method->choice({"auto", "newton", "adi", "fas", "chebyshev", "richardson",
                                            "waveform", "parabolic", "time-parallel", "space-time"}));
  }
  if (const Entry* window = solver.find("window")) options.window = read_window(*window, reader);
  if (const Entry* entry = solver.find("order")) {
    const double order = reader.number(*entry);
    if (order != 2 && order != 4) entry->fail("must be 2 or 4, not " + show(order));
    options.order = static_cast<int>(order);
  }
  if (const Entry* estimate = solver.find("estimate_error")) options.estimate_error = read_switch(*estimate);
  if (const Entry* table = solver.find("tau")) options.tau = read_tau(*table, reader);
  if (const Entry* tolerance = solver.find("tolerance"))
    options.tolerance = read_tolerance(*tolerance, reader);
  if (const Entry* memory = solver.find("memory")) options.memory = read_memory(*memory, reader);
  if (const Entry* work = solver.find("fixed_work")) options.fixed_work = read_fixed_work(*work, reader);
  if (const Entry* table = solver.find("richardson")) {
    if (options.method != Method::richardson) table->fail("has no use unless the method is \"richardson\"");
    options.richardson = read_richardson(*table, reader);
  }
  read_multigrid(solver, reader, options.multigrid);
}

}  // namespace kiln::detail::io
