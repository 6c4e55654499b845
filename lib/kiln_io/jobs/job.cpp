#include "kiln_io/jobs/job.hpp"

namespace kiln::detail::io {

std::unique_ptr<Job> open_job(const Entry& document) {
  const Entry* section = job_section(document);
  if (section == nullptr) return nullptr;
  if (section->name == "flow") return open_flow(document);
  return section->name == "convection" ? open_convection(document) : open_elements(document);
}

}  // namespace kiln::detail::io
