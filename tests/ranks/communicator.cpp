// The library on the caller's communicator. Five ranks are cut into a group of three and one of two, and each
// group's result is held against that of one rank.

#include <mpi.h>

#include <Kokkos_Core.hpp>
#include <cstdio>

#include "kiln/core/detail/ranks.hpp"
#include "support/problems.hpp"
#include "support/values.hpp"

namespace kiln::test {
namespace {

bool holds(bool claim, const char* what) {
  if (!claim) std::fprintf(stderr, "it is not so that %s\n", what);
  return claim;
}

bool check_group(MPI_Comm group, int cells) {
  const Grid<2> grid({cells, 90});
  Options options;
  options.time.step = 0.01;
  Solver alone(Manufactured{}, grid, options);
  options.communicator = MPI_Comm_c2f(group);
  Solver shared(Manufactured{}, grid, options);
  bool passed = holds(shared.plan().memory.bytes == plan(Manufactured{}, grid, options).memory.bytes,
                      "the plan is the run's");
  passed = holds(shared.plan().memory.bytes < 0.8 * alone.plan().memory.bytes, "a rank needs less memory") &&
           passed;

  // Half way, each rank takes the one-rank solution at its own nodes.
  const auto [x, y] = shared.first_node();
  const auto nodes = [&](int first, int axis) {
    return Kokkos::make_pair(first, first + static_cast<int>(shared.solution().extent(axis)));
  };
  const auto own_part = Kokkos::subview(alone.solution(), nodes(x, 0), nodes(y, 1));
  passed = holds(alone.advance_to(0.02) && shared.advance_to(0.02), "both solve") && passed;
  passed =
      holds(shared.set_solution(own_part) && alone.set_solution(alone.solution()), "both take a field") &&
      passed;
  passed = holds(alone.advance_to(0.05) && shared.advance_to(0.05), "both go on") && passed;
  passed = holds(distance(read(shared.solution()), read(own_part)) < 1e-8, "the fields agree") && passed;
  passed =
      holds(abs(shared.probe({0.9, 0.9}) - alone.probe({0.9, 0.9})) < 1e-8, "every rank has the probe") &&
      passed;

  int rank = 0;
  MPI_Comm_rank(group, &rank);
  const Status refused = rank == 1 ? shared.set_solution(alone.solution()) : shared.set_solution(own_part);
  return holds(refused.code() == Code::bad_input, "a wrong shape on one rank fails on all") && passed;
}

}  // namespace
}  // namespace kiln::test

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm group = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, rank % 2, rank, &group);
  bool passed = false;
  {
    const Kokkos::ScopeGuard kokkos(argc, argv);
    passed = kiln::test::check_group(group, 100 + 11 * (rank % 2));
    const kiln::detail::Ranks world(MPI_Comm_c2f(MPI_COMM_WORLD));
    passed = kiln::test::holds(world.on_this_host_with(rank % 2) == 3 - rank % 2,
                               "ranks count who shares their GPU") &&
             passed;
  }
  MPI_Comm_free(&group);
  MPI_Finalize();
  return passed ? 0 : 1;
}
