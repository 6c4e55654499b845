#include <algorithm>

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
  read_tolerance(time, reader, options.tolerance);
  const Entry* longest = time.find("max_step");
  options.max_step =
      longest == nullptr ? default_max_step * (file.end - options.start) : read_step(*longest, reader, file);
}

}  // namespace

void read_time(const Entry& time, const Reader& reader, ProblemFile& file) {
  time.allow({"start", "end", "tolerance", "step", "max_step", "scheme", "predictor", "breaks",
              "starting_values", "derivative", "spectral_radius", "period", "stop"});
  TimeOptions& options = file.options.time;
  if (const Entry* start = time.find("start")) options.start = reader.number(*start);
  const Entry& end = time.require("end");
  file.end = reader.number(end);
  if (file.end <= options.start)
    end.fail("must be after the start, " + show(options.start) + ", not " + show(file.end));
  if (!std::isfinite(file.end - options.start)) end.fail("the time span is not finite");
  read_step_control(time, reader, file);
  time.read_choice("scheme", options.scheme,
                   {"bdf", "bdf1", "bdf2", "bdf3", "bdf4", "bdf5", "crank-nicolson", "rkc", "rkc1"});
  options.explicit_steps = time.find("scheme") == nullptr;
  time.read_choice("predictor", options.predictor, {"extrapolation", "last-value"});
  time.read_choice("starting_values", options.starting_values, {"computed", "initial"});
  if (options.starting_values == StartingValues::initial && !file.initial_files.empty())
    time.require("starting_values").fail("needs 'initial' as a formula in t, not a file");
  reader.read_integer(time, "derivative", options.derivative, 1, 2);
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

}  // namespace kiln::detail::io
