#include <Kokkos_Core.hpp>

#include "cases.hpp"

int main(int argc, char** argv) {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
  kiln::perf::add_kernels();
  kiln::perf::add_cycles();
  kiln::perf::add_stages();
  kiln::perf::add_twins();
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
  return 0;
}
