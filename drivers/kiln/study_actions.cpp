#include "actions.hpp"
#include "device.hpp"
#include "kiln/detail/budget.hpp"
#include "stopwatch.hpp"

namespace kiln::detail::driver {

void plan(io::Study& study, Report& report) {
  report.plan = study.plan();
  Options budget;
  budget.memory = study.memory;
  require_fit(*report.plan, budget);
}

void run(io::Study& study, Report& report) {
  study.snapshots.require_writable();
  Status status;
  {
    const Stopwatch stopwatch(report.seconds);
    const Timed rest("other");
    plan(study, report);
    study.set_up();
    status = study.solve();
  }
  report.state = study.findings();
  if (!status) throw Error(status);
  report.message = status.message();  // success may carry a note

  const io::Snapshots& snapshots = study.snapshots;
  if (snapshots.times.empty()) return;
  for (int field = 0; field < static_cast<int>(snapshots.fields.size()); ++field) {
    const io::Study::Array array = study.array(field);
    const std::string path = snapshots.path(field, 0);
    write_field(path, array.values, array.dim);
    report.snapshots.push_back({path, snapshots.fields[field], report.state->time});
  }
}

}  // namespace kiln::detail::driver
