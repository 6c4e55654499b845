// The solver on elements allocates nothing after set-up.

#include "support/problems/elements.hpp"

#include "heap.hpp"
#include "support/catch.hpp"

namespace kiln::test {
namespace {

template <class Physics>
void solve_without_allocation(const Physics& physics, int refinements, Code expected) {
  ElementSolver<2> solver(physics, unit_square(), refined(refinements));
  const std::int64_t before = heap_calls();
  const Status status = solver.solve();
  const std::int64_t calls = heap_calls() - before;
  INFO(status.message());
  CHECK(status.code() == expected);
  CHECK(calls == 0);
}

}  // namespace

TEST_CASE("A solve on elements does not allocate, nor does one that fails") {
  solve_without_allocation(Rod{}, 4, Code::ok);
  solve_without_allocation(Well{}, 2, Code::ok);
  solve_without_allocation(Rod{100}, 1, Code::not_converged);
}

}  // namespace kiln::test
