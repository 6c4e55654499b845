// Windows of many steps allocate nothing after set-up either.

#include "heap.hpp"
#include "support/solving.hpp"

namespace kiln::test {
namespace {

void check_windows(Method method, Options options) {
  options.method = method;
  options.tolerance = 1e-6;
  Solver solver(Manufactured{}, Grid<2>({30, 27}), options);
  INFO(solver.plan().stages);
  const std::int64_t before = heap_calls();
  const Status status = solver.advance_to(0.195);
  const std::int64_t calls = heap_calls() - before;
  REQUIRE_OK(status);
  CHECK(calls == 0);
}

}  // namespace

TEST_CASE("Windows do not allocate") {
  Options options = fixed_steps(Scheme::bdf2, 0.01);
  options.time.breaks = {0.15};
  check_windows(Method::time_parallel, options);
  options.time.scheme = Scheme::crank_nicolson;
  check_windows(Method::space_time, options);
  options.window.variant = WindowOptions::Variant::second;
  options.window.estimate_errors = true;
  check_windows(Method::parabolic, options);

  options = fixed_steps(Scheme::bdf1, 0.01);
  options.time.period = 0.08;
  check_windows(Method::waveform, options);
}

}  // namespace kiln::test
