// solver.window: a number of steps, or a table.

#include "kiln_io/problem_file/sections.hpp"

namespace kiln::detail::io {

WindowOptions read_window(const Entry& window, const Reader& reader) {
  constexpr int most = 100000;
  WindowOptions options;
  if (window.kind != Entry::Kind::table) {
    options.steps = reader.integer(window, 1, most);
    return options;
  }
  window.allow(
      {"steps", "variant", "time_ratio", "cycles", "strategy", "levels", "estimate_errors", "time_ranks"});
  if (const Entry* steps = window.find("steps")) options.steps = reader.integer(*steps, 1, most);
  if (const Entry* variant = window.find("variant")) {
    options.variant = static_cast<WindowOptions::Variant>(reader.integer(*variant, 1, 3) - 1);
  }
  if (const Entry* ratio = window.find("time_ratio")) options.time_ratio = reader.integer(*ratio, 1, most);
  if (const Entry* cycles = window.find("cycles")) options.cycles = reader.integer(*cycles, 0, 1000);
  if (const Entry* strategy = window.find("strategy")) {
    options.strategy = static_cast<WindowOptions::Strategy>(strategy->choice({"a", "b"}));
  }
  if (const Entry* levels = window.find("levels")) options.levels = reader.integer(*levels, 2, 99);
  if (const Entry* ranks = window.find("time_ranks")) options.time_ranks = reader.integer(*ranks, 1, most);
  if (const Entry* estimate = window.find("estimate_errors")) {
    if (estimate->kind != Entry::Kind::boolean) estimate->fail_expecting("true or false");
    options.estimate_errors = estimate->number != 0;
  }
  return options;
}

}  // namespace kiln::detail::io
