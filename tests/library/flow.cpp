// FlowSolver, and the levels of convection, on every schedule.

#include "kiln/flow/detail/convection.hpp"
#include "kiln/flow_solver.hpp"
#include "support/catch.hpp"

namespace kiln::test {
namespace {

// A parabola between two plates, which both orders hold exactly.
Flow channel() {
  const auto profile = [](double /*x*/, double y) { return std::array<double, 2>{4 * y * (1 - y), 0}; };
  return {0.1, {}, {profile, profile, {}, {}}};
}

const Grid<2> duct({46, 22}, {0, 0}, {2, 1});

}  // namespace

TEST_CASE("A channel flow has its parabola and its pressure drop") {
  FlowOptions options;
  options.order = GENERATE(2, 4);
  options.tolerance = 1e-11;
  FlowSolver solver(channel(), duct, options);
  REQUIRE(solver.solve());
  CHECK(solver.plan().levels == 2);
  CHECK(solver.plan().memory.bytes == FlowSolver::plan(channel(), duct, options).memory.bytes);
  CHECK(solver.max_error(FlowField::u, [](double /*x*/, double y) { return 4 * y * (1 - y); }) < 1e-9);
  CHECK(abs(solver.probe(FlowField::p, 0.5, 0.3) - 0.4) < 1e-9);
  CHECK(std::isnan(solver.probe(FlowField::p, 2.1, 0.3)));
  CHECK(solver.solution(FlowField::v).extent(0) == 47);
  CHECK(solver.solution(FlowField::v).extent(1) == 23);
}

TEST_CASE("A FlowSolver lives in the caller's buffer") {
  const std::size_t least = FlowSolver::plan(channel(), duct, {}).candidates.back().bytes;
  const Kokkos::View<char*, MemorySpace> block("block", least);
  Kokkos::deep_copy(block, 127);
  FlowOptions options;
  options.buffer = {block.data(), least};
  FlowSolver solver(channel(), duct, options);
  REQUIRE(solver.solve());
  CHECK(abs(solver.probe(FlowField::p, 0.5, 0.3) - 0.4) < 1e-6);
  --options.buffer.bytes;
  CHECK_THROWS_WITH(FlowSolver(channel(), duct, options), ContainsSubstring("the buffer"));
}

TEST_CASE("A FlowSolver gives the same result on an execution space instance") {
  FlowSolver plain(channel(), duct);
  FlowSolver placed(channel(), duct, {}, ExecutionSpace());
  REQUIRE(plain.solve());
  REQUIRE(placed.solve());
  CHECK(placed.probe(FlowField::p, 0.5, 0.3) == plain.probe(FlowField::p, 0.5, 0.3));
}

TEST_CASE("A FlowSolver refuses an impossible problem") {
  Flow flow = channel();
  flow.walls[1] = {};
  CHECK_THROWS_WITH(FlowSolver(flow, duct), ContainsSubstring("net inflow"));
  CHECK_THROWS_WITH(FlowSolver({-1, {}, {}}, duct), ContainsSubstring("viscosity"));
  CHECK_THROWS_WITH(FlowSolver(channel(), duct, {3, 1e-8, 0, {}}), ContainsSubstring("2 or 4"));
}

TEST_CASE("Both smoothers of a window give Hackbusch's first row") {
  using detail::flow::Convection;
  Convection::Problem problem(detail::flow::Cells(detail::Domain(Grid<2>({16, 16}))));
  problem.rayleigh = 1000;
  problem.prandtl = 0.71;
  problem.walls[0] = problem.walls[1] = [](double x, double /*y*/, double t) { return x * t * (2 - t); };
  problem.span = {0, 1, 0.25};
  problem.time_parallel = GENERATE(false, true);
  detail::FlowEngine<Convection> engine(problem, 0, {});
  REQUIRE(engine.model().solve());
  CHECK(abs(engine.model().probe(Convection::psi, 0.5, 0.5) - 1.203050) < 1e-6);
  CHECK(engine.counters().cycles <= 12);
}

}  // namespace kiln::test
