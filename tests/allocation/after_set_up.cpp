// Nothing allocates after set-up, from the very first call on.

#include <KokkosBlas1_axpby.hpp>
#include <KokkosBlas1_dot.hpp>
#include <memory>

#include "heap.hpp"
#include "support/observer.hpp"
#include "support/solving.hpp"
#include "support/stencil.hpp"

namespace kiln::test {
namespace {

template <class Work>
std::int64_t heap_calls_in(const Work& work) {
  const std::int64_t before = heap_calls();
  work();
  return heap_calls() - before;
}

// `use(solver)` returns a Status. It runs on two solvers, since Kokkos may itself allocate while observed.
template <class Make, class Use>
void check_no_allocation(const Make& make, const Use& use, Code expected = Code::ok) {
  auto solver = make();
  INFO(solver.plan().stages);
  Status status;
  const std::int64_t calls = heap_calls_in([&] { status = use(solver); });
  INFO(status.message());
  CHECK(calls == 0);
  CHECK(status.code() == expected);

  solver = make();
  const Observer observer;
  status = use(solver);
  CHECK(observer.events().allocations == 0);
  CHECK(observer.events().kernels > 0);
}

template <class Physics, int Dim>
void check_run(const Physics& physics, const Grid<Dim>& grid, const Options& options, double end,
               Code expected = Code::ok) {
  check_no_allocation(
      [&] { return Solver(physics, grid, options); },
      [&](Solver<Dim>& solver) { return options.steady ? solver.solve() : solver.advance_to(end); },
      expected);
}

}  // namespace

TEST_CASE("The counters count") {
  std::unique_ptr<int> kept;
  CHECK(heap_calls_in([&] { kept = std::make_unique<int>(); }) == 1);
  CHECK(heap_calls_in([] { const NodeView<1> view("view", 1000); }) > 0);
  const Observer observer;
  const NodeView<1> view("view", 1000);
  CHECK(observer.events().allocations == 1);
}

TEST_CASE("KokkosBlas allocates in every call, which is why the library has its own vector kernels") {
  const NodeView<1> x("x", 1000);
  const NodeView<1> y("y", 1000);
  for (int call = 0; call < 2; ++call) {
    CHECK(heap_calls_in([&] { KokkosBlas::dot(x, y); }) > 0);
    CHECK(heap_calls_in([&] { KokkosBlas::axpby(2.0, x, 3.0, y); }) > 0);
  }
}

// The larger grids have work for several threads, and all have coarse levels that take one.
TEST_CASE("Time steps do not allocate") {
  Options options = GENERATE(adaptive(1e-4), fixed_steps(Scheme::crank_nicolson, 0.005));
  options.multigrid.hierarchy = GENERATE(Hierarchy::geometric, Hierarchy::light, Hierarchy::robust);
  options.time.breaks = {0.005};
  options.tolerance = 0;
  check_run(Reactor{}, Grid<2>({150, 131}), options, 0.01);
  check_run(Manufactured{}, Grid<1>({100}), options, 0.1);
  Grid<3> periodic = cube<3>(9);
  periodic.axes[1].periodic = true;
  check_run(Manufactured{}, periodic, options, 0.01);
  if (options.multigrid.hierarchy == Hierarchy::robust) check_run(Coupled{}, cube<2>(12), options, 0.01);
}

TEST_CASE("Shapes do not allocate") {
  check_run(Pipe{}, Pipe::grid(140), GENERATE(steady(), adaptive(1e-3)), 1e-3);
}

TEST_CASE("Steps without a Jacobian do not allocate") {
  Options options = adaptive(1e-3);
  options.method = GENERATE(Method::fas, Method::chebyshev, Method::richardson, Method::automatic);
  if (options.method == Method::automatic) options.time.scheme = Scheme::rkc;
  check_run(Reactor{}, Grid<2>({24, 21}), options, 0.002);
}

TEST_CASE("ILU multigrid, fixed work, ADI and second derivatives do not allocate") {
  Options options;
  options.time.step = 1e-3;
  options.time.scheme = Scheme::bdf4;
  options.time.starting_values = StartingValues::initial;
  SECTION("ILU") { options.multigrid.hierarchy = Hierarchy::ilu; }
  SECTION("PCGC, for a second derivative") {
    options.multigrid.hierarchy = Hierarchy::ilu;
    options.multigrid.ilu.levels = options.multigrid.ilu.coarsest_sweeps = 2;
    options.fixed_work = {2, 2};
    options.time.scheme = Scheme::bdf2;
    options.time.derivative = 2;
  }
  SECTION("ADI") { options.method = Method::adi; }
  check_run(Manufactured{}, Grid<2>({300, 131}), options, 3e-3);
}

TEST_CASE("Steady solves do not allocate") {
  Options options = steady(0, GENERATE(Hierarchy::geometric, Hierarchy::light, Hierarchy::robust));
  options.multigrid.krylov = GENERATE(Choice::off, Choice::on);
  check_run(Material{}, Grid<2>({300, 257}), options, 0);
  check_run(Material{}, cube<3>(33), options, 0);
  check_run(Reactor{}, cube<2>(20), options, 0);  // in pseudo-time
}

TEST_CASE("Failures do not allocate") {
  Options options = adaptive(1e-3);
  options.multigrid.hierarchy = GENERATE(Hierarchy::geometric, Hierarchy::light, Hierarchy::robust);
  Reactor reactor;
  SECTION("NaN") { reactor.not_finite_from = 0.01; }
  SECTION("blow-up") { reactor.growth = 20; }
  SECTION("bounds") {
    reactor.exchange = reactor.unevenness = 0;
    reactor.feed = -1;
    reactor.least = 0;
  }
  SECTION("no steady state") {
    reactor.feed = 1;
    options.steady = true;
  }
  check_run(reactor, cube<2>(8), options, 10, Code::not_converged);
}

TEST_CASE("Reading and setting the solution do not allocate") {
  const Grid<2> grid({20, 20});
  const auto values = make_view(grid, Values(node_count(grid), 1));
  check_no_allocation(
      [&] { return Solver(Manufactured{}, grid); },
      [&](Solver<2>& solver) {
        FieldView<2> between = solver.solution();
        Status status = solver.set_solution(values);
        if (status) status = solver.step(1);
        if (status) status = solver.interpolate(solver.time() / 2, between);
        const double sum = solver.summary().rms + solver.probe({0.3, 0.4}) + solver.max_error();
        return std::isfinite(sum) ? status : Status(Cause::not_finite, "a reading");
      });
}

TEST_CASE("LinearSolver does not allocate") {
  const Grid<2> grid({256, 256});
  LinearOptions options;
  options.multigrid.hierarchy = GENERATE(Hierarchy::geometric, Hierarchy::light, Hierarchy::robust);
  const auto b = make_view(grid, Values(node_count(grid), 1));
  const auto x = make_view(grid, Values(node_count(grid)));
  check_no_allocation([&] { return LinearSolver<2>(grid, options); },
                      [&](LinearSolver<2>& solver) {
                        solver.set_stencil(Springs<2>{{257, 257, 1}});
                        return solver.solve(b, x);
                      });
}

}  // namespace kiln::test
