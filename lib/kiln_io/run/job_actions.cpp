#include "kiln/detail/setup/budget.hpp"
#include "kiln_io/run/actions.hpp"
#include "kiln_io/run/progress.hpp"
#include "kiln_io/run/results.hpp"
#include "kiln_io/run/stopwatch.hpp"

#if __has_include(<malloc.h>)
#include <malloc.h>
#endif

namespace kiln::detail::io {
namespace {

// glibc keeps what was freed, such as all that reading a mesh took, and cannot use it for the arena.
void return_freed_memory() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

}  // namespace

void plan(Job& job, int ranks, Report& report) {
  if (ranks > 1) {
    throw Error(Status(Code::bad_input,
                       "flows, meshes and energies run on one rank only, not on %d; use threads", ranks));
  }
  report.plan = job.plan();
  Options budget;
  budget.memory = job.memory;
  require_fit(*report.plan, budget);
}

void run(Job& job, const Ranks& ranks, Report& report, const FinalState& take) {
  if (ranks.count() == 1) job.snapshots.require_writable();
  Status status;
  {
    const Stopwatch stopwatch(report.seconds);
    const Timed rest("other");
    plan(job, ranks.count(), report);
    return_freed_memory();
    job.set_up();
    return_freed_memory();
    Progress progress(0, 0, true);
    const CycleWatch watch = progress.follow("solving");
    status = job.solve();
  }
  report.state = job.run_summary();
  if (!status) throw Error(status);
  report.message = status.message();  // success may carry a note

  if (job.snapshots.times.empty() && !take) return;
  Collector collector(ranks);
  const Collector::Arrays arrays = [&](int field) { return job.array(field); };
  if (!job.snapshots.times.empty())
    Results(job.snapshots, ranks, collector, report).write(0, report.state->steady, arrays, job.mesh_field());
  if (take)
    collector.serve(arrays, [&](const BlockSource& source) {
      take({job.mesh_field(), job.snapshots, {}, source});
    });
}

}  // namespace kiln::detail::io
