#pragma once

#include <cstddef>
#include <memory>
#include <string>

#include "kiln/core/status.hpp"
#include "kiln/grid/detail/vectors.hpp"
#include "kiln/plan.hpp"
#include "kiln_io/jobs/run_summary.hpp"
#include "kiln_io/problem_file/entry.hpp"
#include "kiln_io/writers/snapshots.hpp"

namespace kiln::detail::io {

/// A problem file for a system with a solver of its own, such as a flow. It is read and checked without
/// Kokkos; its virtual members need Kokkos running, and throw Error or Failure.
class Job {
 public:
  struct Array {
    Strided values;
    int dim = 1;
  };

  virtual ~Job() = default;

  /// Takes no arena, and does not refuse a plan that is too large.
  virtual Plan plan() = 0;
  /// Takes the memory of the plan.
  virtual void set_up() = 0;
  virtual Status solve() = 0;
  /// After `solve`, even one that failed.
  virtual RunSummary run_summary() = 0;
  /// For one of `snapshots.fields`, in device memory.
  virtual Array array(int field) = 0;

  std::size_t memory = 0;             ///< the budget, or 0
  Snapshots snapshots;                ///< of the final state only
  std::vector<std::string> warnings;  ///< doubts about the input, for the findings
};

/// Null if the document is a problem of fields on a grid. Throws Failure.
std::unique_ptr<Job> open_job(const Entry& document, const std::string& path);

}  // namespace kiln::detail::io
