#pragma once

#include <map>

#include "kiln/problem/detail/archive.hpp"
#include "kiln_io/parallel/collector.hpp"
#include "kiln_io/run/report.hpp"
#include "kiln_io/writers/frame.hpp"
#include "kiln_io/writers/vtk.hpp"

namespace kiln::detail::io {

/// Writes snapshots in every format that is asked for, and lists them in the report. All ranks call it.
class Results {
 public:
  Results(Snapshots snapshots, const Ranks& ranks, Collector& collector, Report& report)
      : snapshots_(std::move(snapshots)), ranks_(ranks), collector_(collector), report_(report) {}

  /// For a run that resumes at `time`: keeps the files written until then, whatever the times were that
  /// it asked for. Returns the number of the first snapshot that is still to be written.
  std::size_t resume(double time);
  /// Saves or restores how far the files are numbered. Older checkpoints do not say, but an index may.
  void transfer(Archive& archive);
  const Snapshots& snapshots() const { return snapshots_; }

  void move_time(std::size_t number, double time) { snapshots_.times[number] = time; }

  /// Writes the files of one of the snapshots' times: from `fields` on a grid, and else from `on_mesh`.
  void write(std::size_t number, bool steady, const Collector::Arrays& fields, const MeshField& on_mesh = {});

 private:
  void list_in_index(std::size_t which, std::size_t number);

  Snapshots snapshots_;
  const Ranks& ranks_;
  Collector& collector_;
  Report& report_;
  std::size_t used_numbers_ = 0;
  double last_time_ = 0;                     ///< of the snapshot that took the last of them
  std::map<std::size_t, VtkIndex> indexes_;  ///< by series, on rank 0
  std::map<std::size_t, std::vector<VtkIndex::Item>> earlier_;  ///< likewise, from before it resumed
};

}  // namespace kiln::detail::io
