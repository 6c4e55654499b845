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
