// The fused schedule of a host against the thread per node of a GPU.

#include "support/solving.hpp"

#if !KILN_GPU
namespace kiln::test {
namespace {

// They may differ by the rounding of one correction. The solves stop early, since a converged result would
// hide a sweep in the wrong order.
template <class Physics, int Dim>
void check_schedules_agree(const Physics& physics, const Grid<Dim>& grid, Options options) {
  options.tolerance = 0.02;
  Values results[2];
  Counters counters[2];
  double rounding = 1e-12;
  for (const int fused : {0, 1}) {
    const ScheduleScope scope(fused != 0 ? detail::Schedule::fused : detail::Schedule::per_node);
    Solver solver(physics, grid, options);
    REQUIRE_OK(options.steady ? solver.solve() : solver.advance_to(options.time.step));
    results[fused] = read(solver.solution());
    counters[fused] = solver.counters();
    // In single precision; the light hierarchy rounds its weights too.
    const std::string& stages = solver.plan().stages;
    if (stages.find("geometric") != std::string::npos) rounding = 5e-7;
    if (stages.find("light") != std::string::npos) rounding = 2e-6;
  }
  CAPTURE(Dim, grid.axes[0].cells, grid.axes[Dim - 1].cells, options.multigrid.hierarchy);
  CHECK(counters[0].cycles == counters[1].cycles);
  CHECK(distance(results[0], results[1]) < rounding * largest(results[0]));
}

Material mixed_walls() {
  Material material;
  material.ripple = 0.5;
  material.axes[0].faces[1] = material.axes[1].faces[0] = {Wall::flux, 1, 2};
  return material;
}

}  // namespace

// Rows of more than 264 nodes take several strips, and these grids have work enough for several threads.
TEST_CASE("Both schedules give the same cycles") {
  const auto [hierarchy, sweeps] = GENERATE(table<Hierarchy, int>(
      {{Hierarchy::geometric, 1}, {Hierarchy::geometric, 3}, {Hierarchy::robust, 1}, {Hierarchy::light, 2}}));
  Options options = steady(0, hierarchy);
  options.multigrid.krylov = Choice::off;
  options.multigrid.sweeps = sweeps;
  check_schedules_agree(mixed_walls(), Grid<2>({531, 77}, {0, 0}, {1, 0.15}), options);
  check_schedules_agree(mixed_walls(), Grid<3>({22, 25, 61}, {0, 0, 0}, {0.4, 0.4, 1}), options);
}

// Kernels for single nodes take the place of those for strips, so each kind of coarsening is compared.
TEST_CASE("Both schedules agree on irregular coarse grids") {
  Options options = steady(0, GENERATE(Hierarchy::geometric, Hierarchy::light));
  options.multigrid.krylov = GENERATE(Choice::on, Choice::off);
  Grid<3> periodic({19, 22, 27}, {0, 0, 0}, {0.7, 0.8, 1});
  periodic.axes[1].periodic = periodic.axes[2].periodic = true;
  check_schedules_agree(mixed_walls(), periodic, options);
  check_schedules_agree(mixed_walls(), Grid<3>({21, 18, 30}, {0, 0, 0}, {1, 1, 0.1}), options);
  Grid<3> graded({21, 18, 30});
  for (Axis& axis : graded.axes) grade(axis);
  check_schedules_agree(mixed_walls(), graded, options);
}

TEST_CASE("Both schedules agree on planes that are swept in bands") {
  Options options = steady(0, GENERATE(Hierarchy::geometric, Hierarchy::light));
  options.multigrid.krylov = Choice::off;
  check_schedules_agree(mixed_walls(), Grid<3>({256, 144, 6}, {0, 0, 0}, {1, 0.56, 0.024}), options);
}

TEST_CASE("A cycle at 128^3 takes few launches on a GPU's schedule") {
  // It takes seconds, and the other modes would only repeat it.
  if (detail::default_schedule() != detail::Schedule::fused) return;
  const auto [hierarchy, most] =
      GENERATE(table<Hierarchy, int>({{Hierarchy::geometric, 60}, {Hierarchy::light, 120}}));
  const ScheduleScope scope(detail::Schedule::per_node);
  std::int64_t counts[2];
  for (const int cycles : {1, 2}) {
    Options options = fixed_steps(Scheme::bdf1, 1);
    options.tolerance = 0;
    options.multigrid.hierarchy = hierarchy;
    options.multigrid.nested_iteration = Choice::off;
    options.fixed_work = {1, cycles};
    Solver solver(UniformMaterial{}, cube<3>(128), options);
    REQUIRE_OK(solver.advance_to(1));
    counts[cycles - 1] = solver.counters().launches;
  }
  CHECK(counts[1] - counts[0] <= most);
}

TEST_CASE("Both schedules agree on awkward grids") {
  const Options options = steady(0, GENERATE(Hierarchy::geometric, Hierarchy::light, Hierarchy::robust));
  Grid<2> periodic({271, 65}, {0, 0}, {1, 0.25});
  periodic.axes[0].periodic = true;
  check_schedules_agree(mixed_walls(), periodic, options);
  check_schedules_agree(mixed_walls(), Grid<2>({3, 4001}), options);
  check_schedules_agree(mixed_walls(), Grid<2>({128, 256}), options);
  check_schedules_agree(mixed_walls(), Grid<1>({1001}), options);
  check_schedules_agree(UniformMaterial{}, Grid<2>({600, 64}, {0, 0}, {1, 0.1}), options);
}

TEST_CASE("Both schedules agree on a step of a nonlinear system") {
  Options options = fixed_steps(Scheme::bdf1, 0.01);
  check_schedules_agree(Reactor{}, Grid<2>({301, 71}, {0, 0}, {1, 0.25}), options);
  Coupled coupled;
  coupled.flux_sides[0] = 0b0110;
  coupled.jump = coupled.stencil = 1;
  check_schedules_agree(coupled, Grid<2>({270, 6}), options);
}

}  // namespace kiln::test
#endif
