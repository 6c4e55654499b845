#include "support/modes.hpp"

#include <cstdio>
#include <cstdlib>
#include <string_view>

#include "kiln/grid/detail/launch/executor.hpp"
#include "support/observer.hpp"

namespace kiln::test {

bool enter_mode() {
  const char* variable = std::getenv("KILN_TEST_MODE");
  const std::string_view mode = variable == nullptr ? "" : variable;
  if (mode == "per-node") {
    detail::default_schedule() = detail::Schedule::per_node;
  } else if (mode == "guarded") {
    detail::default_schedule() = detail::Schedule::per_node;  // whose sums are Kokkos reductions
    guard_arenas();
  } else if (!mode.empty()) {
    std::fprintf(stderr, "KILN_TEST_MODE is '%s'; it takes per-node or guarded\n", variable);
    return false;
  }
  return true;
}

}  // namespace kiln::test
