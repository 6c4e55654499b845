// [solver.ilu] and [solver.fixed_work].

#include "kiln_io/problem_file/sections.hpp"

namespace kiln::detail::io {
namespace {

constexpr int most_repeats = 1000;

}  // namespace

void read_ilu(const Entry& ilu, const Reader& reader, MultigridOptions& multigrid) {
  ilu.allow({"pattern", "pre_sweeps", "post_sweeps", "transfer", "levels", "coarsest_sweeps"});
  if (multigrid.hierarchy != Hierarchy::ilu) ilu.fail("has no use without hierarchy = \"ilu\"");
  IluOptions& options = multigrid.ilu;
  const auto read = [&](const char* key, int& value, int least, int most) {
    if (const Entry* entry = ilu.find(key)) value = reader.integer(*entry, least, most);
  };
  read("pattern", options.pattern, 5, 9);
  read("pre_sweeps", options.pre_sweeps, 0, most_repeats);
  read("post_sweeps", options.post_sweeps, 0, most_repeats);
  read("levels", options.levels, 2, most_repeats);
  read("coarsest_sweeps", options.coarsest_sweeps, 0, most_repeats);
  if (const Entry* transfer = ilu.find("transfer"))
    options.transfer = static_cast<Transfer>(transfer->choice({"nine-point", "seven-point"}));
}

FixedWork read_fixed_work(const Entry& work, const Reader& reader) {
  work.allow({"iterations", "cycles"});
  return {reader.integer(work.require("iterations"), 1, most_repeats),
          reader.integer(work.require("cycles"), 1, most_repeats)};
}

}  // namespace kiln::detail::io
