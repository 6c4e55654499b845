#include "kiln_io/jobs/study.hpp"

#include <vector>

#include "kiln_io/jobs/element_study.hpp"
#include "kiln_io/jobs/flow_study.hpp"

namespace kiln::detail::io {
namespace {

// A kind of study is known by a table that no other file has.
struct Kind {
  const char* table;
  std::unique_ptr<Study> (*open)(const Entry& document, const std::string& path);
};

}  // namespace

std::unique_ptr<Study> open_study(const Entry& document, const std::string& path) {
  const std::vector<Kind> kinds = {
      {"flow", open_flow},
      {"convection", open_convection},
      {"mesh", open_element_study},
      {"energy", open_element_study},
  };
  for (const Kind& kind : kinds) {
    if (document.find(kind.table) != nullptr) return kind.open(document, path);
  }
  return nullptr;
}

}  // namespace kiln::detail::io
