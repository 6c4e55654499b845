#include "kiln_io/jobs/job.hpp"

#include <vector>

#include "kiln_io/jobs/element_job.hpp"
#include "kiln_io/jobs/flow_job.hpp"

namespace kiln::detail::io {
namespace {

// A kind of study is known by a table that no other file has.
struct Kind {
  const char* table;
  std::unique_ptr<Job> (*open)(const Entry& document, const std::string& path);
};

}  // namespace

std::unique_ptr<Job> open_job(const Entry& document, const std::string& path) {
  const std::vector<Kind> kinds = {
      {"flow", open_flow},
      {"convection", open_convection},
      {"mesh", open_element_job},
      {"energy", open_element_job},
  };
  for (const Kind& kind : kinds) {
    if (document.find(kind.table) != nullptr) return kind.open(document, path);
  }
  return nullptr;
}

}  // namespace kiln::detail::io
