#include "actions.hpp"
#include "kiln/detail/budget.hpp"
#include "progress.hpp"
#include "results.hpp"
#include "stopwatch.hpp"

namespace kiln::detail::driver {

void plan(io::Study& study, int ranks, Report& report) {
  if (ranks > 1) {
    throw Error(Status(Code::bad_input,
                       "flows, meshes and energies run on one rank only, not on %d; use threads", ranks));
  }
  report.plan = study.plan();
  Options budget;
  budget.memory = study.memory;
  require_fit(*report.plan, budget);
}

void run(io::Study& study, const Ranks& ranks, Report& report) {
  if (ranks.count() == 1) study.snapshots.require_writable();
  Status status;
  {
    const Stopwatch stopwatch(report.seconds);
    const Timed rest("other");
    plan(study, ranks.count(), report);
    study.set_up();
    Progress progress(0, 0, true);
    const CycleWatch watch = progress.follow("solving");
    status = study.solve();
  }
  report.state = study.findings();
  if (!status) throw Error(status);
  report.message = status.message();  // success may carry a note

  if (study.snapshots.times.empty()) return;
  Collector collector(ranks);
  Results(study.snapshots, ranks, collector, report).write(study, report.state->steady);
}

}  // namespace kiln::detail::driver
