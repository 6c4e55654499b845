// The C++ interface of the solver on elements.

#include "support/problems/elements.hpp"

#include "support/catch.hpp"
#include "support/observer.hpp"

namespace kiln::test {
namespace {

// Always a copy, as the arena may be guarded.
template <class View>
auto copy_on_host(const View& view) {
  auto copy = Kokkos::create_mirror(Kokkos::HostSpace(), view);
  Kokkos::deep_copy(copy, view);
  return copy;
}

}  // namespace

TEST_CASE("Elements find a linear solution and a minimum, and report a source that outgrows diffusion") {
  ElementSolver<2> rod(Rod{}, unit_square(), refined(4));
  REQUIRE(rod.solve());
  const auto x = copy_on_host(rod.nodes());
  const auto u = copy_on_host(rod.solution());
  REQUIRE(u.size() == 81 * 49);
  double misses = 0;
  for (std::size_t node = 0; node < u.size(); ++node) misses += abs(u(node) - 1 - x(node, 0)) < 1e-6 ? 0 : 1;
  CHECK(misses == 0);

  ElementSolver<2> well(Well{}, unit_square(), refined(2));
  REQUIRE(well.solve());
  CHECK_THAT(well.energy(), WithinAbs(-1, 1e-12));
  CHECK(ElementSolver<2>(Rod{100}, unit_square(), refined(1)).solve().code() == Code::not_converged);
}

TEST_CASE("Elements give the same result on an execution space instance") {
  ElementSolver<2> plain(Well{}, unit_square(), refined(2));
  ElementSolver<2> placed(Well{}, unit_square(), refined(2), ExecutionSpace());
  REQUIRE(plain.solve());
  REQUIRE(placed.solve());
  CHECK(placed.energy() == plain.energy());
  CHECK(placed.counters().cycles == plain.counters().cycles);
}

TEST_CASE("Elements use the planned memory, which may be the caller's") {
  ElementOptions options = refined(2);
  const Plan plan = ElementSolver<2>::plan(Well{}, unit_square(), options);
  CHECK(plan.unknowns == 20 * 11);
  const Kokkos::View<char*, MemorySpace> block("block", plan.memory.bytes);
  options.buffer = {block.data(), block.size()};
  const Observer observer;
  CHECK(ElementSolver<2>(Well{}, unit_square(), options).solve());
  CHECK(observer.events().allocations == 0);
  --options.buffer.bytes;
  CHECK_THROWS_WITH(ElementSolver<2>(Well{}, unit_square(), options), ContainsSubstring("the buffer"));
}

TEST_CASE("An impossible mesh is refused with its cause") {
  const auto refuses = [](const SimplexMesh& mesh, const char* cause) {
    CHECK_THROWS_WITH(ElementSolver<2>(Well{}, mesh), ContainsSubstring(cause));
  };
  const std::vector<double> corners = {0, 0, 1, 0, 1, 1, 0, 1};
  const std::vector<int> halves = {0, 1, 2, 0, 2, 3};
  refuses({1, {0, 1}, {0, 1}, {}}, "the mesh is 1D");
  refuses({2, corners, {0, 1, 2, 3}, {}}, "cells of 3 nodes");
  refuses({2, corners, {0, 1, 2, 0, 2, 4}, {}}, "has the node 4");
  refuses({2, corners, {0, 1, 2}, {}}, "node 3 belongs to no cell");
  refuses({2, corners, {0, 1, 2, 0, 1, 3}, {}}, "cell 1 overlaps cell 0");
  refuses({2, {0, 0, 1, 1, 2, 2}, {0, 1, 2}, {}}, "cell 0 is degenerate");
  refuses({2, corners, halves, {{Wall::value, {1, 3}}}}, "not a face of any cell");
  refuses({2, corners, halves, {{Wall::value, {0, 1}}, {Wall::flux, {1, 0}}}}, "share a face");
}

}  // namespace kiln::test
