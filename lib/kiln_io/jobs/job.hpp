#pragma once

#include "kiln/grid/detail/vectors.hpp"
#include "kiln/plan.hpp"
#include "kiln_io/jobs/run_summary.hpp"
#include "kiln_io/problem_file/problem_file.hpp"
#include "kiln_io/writers/frame.hpp"

namespace kiln::detail::io {

/// A flow, a mesh or an energy from a problem file, bound to the solver of its kind. It runs on one rank, in
/// one call. It is read and checked without Kokkos; its virtual members need Kokkos running, and throw Error
/// or Failure.
class Job {
 public:
  virtual ~Job() = default;

  /// Takes no arena, and does not refuse a plan that is too large.
  virtual Plan plan() = 0;
  /// Takes the memory of the plan.
  virtual void set_up() = 0;
  virtual Status solve() = 0;
  /// After `solve`, even one that failed.
  virtual RunSummary run_summary() = 0;
  /// On a grid: one of `snapshots.fields`, in device memory. It is valid until the next call.
  virtual Strided array(int /*field*/) { return {}; }
  /// On a mesh, after `run_summary`.
  virtual MeshField mesh_field() const { return {}; }

  std::size_t memory = 0;  ///< the budget, or 0
  Snapshots snapshots;     ///< of the final state only
};

/// Null if the document is a problem of fields on a grid. Throws Failure.
std::unique_ptr<Job> open_job(const Entry& document);

// The kinds of job: files with a [flow], with a [convection], and with a [mesh] or an [energy].
std::unique_ptr<Job> open_flow(const Entry& document);
std::unique_ptr<Job> open_convection(const Entry& document);
std::unique_ptr<Job> open_elements(const Entry& document);

}  // namespace kiln::detail::io
