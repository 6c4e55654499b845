// How fast cycles converge, and how often the host waits for them.

#include "support/observer.hpp"
#include "support/solving.hpp"

namespace kiln::test {
namespace {

Material gentle() {
  Material material;
  material.ripple = 0.5;
  material.axes[0].faces[1] = {Wall::flux, 1, 0};
  return material;
}

Options plain_cycles(Hierarchy hierarchy, Cycle cycle = Cycle::v, double tolerance = 1e-8) {
  Options options = steady(tolerance, hierarchy);
  options.multigrid.cycle = cycle;
  options.multigrid.nested_iteration = options.multigrid.krylov = Choice::off;
  return options;
}

template <int Dim>
Counters work(int cells, const Options& options) {
  Solver solver(gentle(), cube<Dim>(cells), options);
  REQUIRE(solver.plan().levels > 1);
  REQUIRE_OK(solver.solve());
  return solver.counters();
}

template <int Dim>
void check_cycle_counts(const Options& options, int coarse, std::initializer_list<int> finer) {
  const std::int64_t reference = work<Dim>(coarse, options).cycles;
  for (const int cells : finer) {
    const std::int64_t cycles = work<Dim>(cells, options).cycles;
    CAPTURE(Dim, cells);
    CHECK(cycles <= 11);  // eight digits, at a rate below 0.2
    CHECK(cycles <= reference + 2);
  }
}

}  // namespace

TEST_CASE("The number of cycles does not grow with the grid") {
  const Hierarchy hierarchy = GENERATE(Hierarchy::geometric, Hierarchy::robust);
  const Cycle cycle = GENERATE(Cycle::v, Cycle::w, Cycle::f);
  CAPTURE(hierarchy, cycle);
  const Options options = plain_cycles(hierarchy, cycle);
  // The robust hierarchy halves one axis at a time, which makes its W and F cycles launch very many kernels.
  if (hierarchy == Hierarchy::geometric) {
    check_cycle_counts<2>(options, 32, {67, 160});
    check_cycle_counts<3>(options, 12, {29});
  } else if (cycle == Cycle::v) {
    check_cycle_counts<2>(options, 24, {67, 128});
    check_cycle_counts<3>(options, 8, {17});
  } else if (!arenas_are_guarded()) {  // where each launch costs two system calls
    check_cycle_counts<2>(options, 16, {47});
  }
}

TEST_CASE("An F cycle lies between a V and a W cycle") {
  const auto launches_per_cycle = [](Cycle cycle) {
    const Counters few = work<2>(128, plain_cycles(Hierarchy::geometric, cycle, 1e-1));
    const Counters more = work<2>(128, plain_cycles(Hierarchy::geometric, cycle, 1e-3));
    REQUIRE(more.cycles > few.cycles);
    return (more.launches - few.launches) / (more.cycles - few.cycles);
  };
  CHECK(launches_per_cycle(Cycle::v) < launches_per_cycle(Cycle::f));
  CHECK(launches_per_cycle(Cycle::f) < launches_per_cycle(Cycle::w));
}

TEST_CASE("Nested iteration and more sweeps each save cycles") {
  Options options = plain_cycles(GENERATE(Hierarchy::geometric, Hierarchy::robust));
  options.multigrid.sweeps = 1;
  const std::int64_t plain = work<2>(96, options).cycles;
  SECTION("nested iteration") { options.multigrid.nested_iteration = Choice::on; }
  SECTION("sweeps") { options.multigrid.sweeps = 3; }
  const MultigridOptions& chosen = options.multigrid;
  CAPTURE(chosen.hierarchy, chosen.nested_iteration, chosen.sweeps);
  CHECK(work<2>(96, options).cycles < plain);
}

TEST_CASE("Krylov acceleration saves cycles where they are slow") {
  Material material = gentle();
  material.contrast = 100;
  for (Material::Along& axis : material.axes) {
    axis.from = 0.31;
    axis.to = 0.57;
  }
  const auto cycles = [&](Choice krylov) {
    Options options = plain_cycles(Hierarchy::geometric);
    options.multigrid.krylov = krylov;
    Solver solver(material, cube<2>(64), options);
    REQUIRE_OK(solver.solve());
    return solver.counters().cycles;
  };
  CHECK(cycles(Choice::on) < cycles(Choice::off));
}

TEST_CASE("The host waits once per plain cycle, and for a few sums per Krylov step") {
  const auto [hierarchy, cycle] = GENERATE(table<Hierarchy, Cycle>(
      {{Hierarchy::geometric, Cycle::v}, {Hierarchy::geometric, Cycle::w}, {Hierarchy::robust, Cycle::v}}));
  Options options = plain_cycles(hierarchy, cycle, 1e-1);
  options.multigrid.sweeps = 1;
  options.multigrid.krylov = GENERATE(Choice::off, Choice::on);
  const Counters few = work<2>(48, options);
  options.tolerance = 1e-3;  // which single precision reaches in one Newton iteration
  const Counters more = work<2>(48, options);
  REQUIRE(more.newton_iterations == few.newton_iterations);
  const std::int64_t cycles = more.cycles - few.cycles;
  const std::int64_t waits = more.synchronisations - few.synchronisations;
  REQUIRE(cycles > 0);
  if (options.multigrid.krylov == Choice::off) {
    CHECK(waits == cycles);
  } else {
    // The step length, the convergence check, and a product with each direction kept.
    CHECK(waits >= 2 * cycles);
    CHECK(waits <= (hierarchy == Hierarchy::robust ? 7 : 4) * cycles);
  }
}

TEST_CASE("The counters agree with what Kokkos reports of the GPU's schedule") {
  const ScheduleScope scope(detail::Schedule::per_node);
  Options options = adaptive(1e-3);
  options.multigrid.hierarchy = GENERATE(Hierarchy::geometric, Hierarchy::robust);
  Solver solver(Reactor{}, cube<2>(24), options);
  const Counters before = solver.counters();
  const Observer observer;
  REQUIRE_OK(solver.advance_to(0.05));
  REQUIRE(solver.counters().cycles > 0);
  CHECK(observer.events().kernels == solver.counters().launches - before.launches);
  CHECK(observer.events().reductions == solver.counters().synchronisations - before.synchronisations);
  CHECK(observer.events().deep_copies == 0);
}

}  // namespace kiln::test
