// What a program that uses Kokkos itself can ask of a solver.

#include <set>

#include "support/solving.hpp"

namespace kiln::test {
namespace {

std::set<std::string> regions;
int open_regions = 0;

void push_region(const char* name) {
  regions.insert(name);
  ++open_regions;
}

}  // namespace

TEST_CASE("A solver on a given execution space instance gives the same solution") {
  const ExecutionSpace space;
  Solver given(Material{}, cube<2>(16), steady(), space);
  Solver usual(Material{}, cube<2>(16), steady());
  REQUIRE_OK(given.solve());
  REQUIRE_OK(usual.solve());
  space.fence();
  CHECK(given.summary().max > 0.1);
  CHECK(read(given.solution()) == read(usual.solution()));
}

TEST_CASE("Each stage is a profiling region") {
  namespace tools = Kokkos::Tools::Experimental;
  Solver solver(Material{}, cube<2>(32), fixed_steps(Scheme::bdf2, 0.1));
  tools::set_push_region_callback(push_region);
  tools::set_pop_region_callback([] { --open_regions; });
  const Status status = solver.advance_to(0.2);
  tools::set_push_region_callback(nullptr);
  tools::set_pop_region_callback(nullptr);
  REQUIRE_OK(status);
  CHECK(open_regions == 0);
  for (const char* stage :
       {"predictor", "residual", "Jacobian", "descend", "coarsest", "ascend", "correction"})
    CHECK(regions.count(stage) == 1);
}

TEST_CASE("The plan warns of settings that the method does not use") {
  Options options = steady();
  CHECK(plan(Material{}, cube<2>(16), options).warnings.empty());
  options.richardson.fine.damping = 0.5;
  options.multigrid.ilu.pattern = 9;
  CHECK(plan(Material{}, cube<2>(16), options).warnings.size() == 2);
  options.multigrid.hierarchy = Hierarchy::ilu;
  const auto warnings = plan(Material{}, cube<2>(16), options).warnings;
  REQUIRE(warnings.size() == 1);
  CHECK_THAT(warnings[0], ContainsSubstring("richardson"));
}

}  // namespace kiln::test
