#pragma once

#include "kiln/elements/detail/triangulation.hpp"
#include "kiln_io/jobs/job.hpp"

namespace kiln::detail::io {

/// A problem file with a [mesh] or an [energy].
class ElementJob : public Job {
 public:
  /// After `findings`, on the host: the finest mesh, and the field at its nodes.
  virtual const elements::Triangulation& mesh() const = 0;
  virtual const std::vector<double>& values() const = 0;
};

/// An ElementJob. Throws Failure.
std::unique_ptr<Job> open_element_job(const Entry& document, const std::string& path);

}  // namespace kiln::detail::io
