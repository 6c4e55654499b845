#include "device.hpp"

#include <sched.h>

#include <algorithm>
#include <cstdlib>
#include <string>
#include <thread>

#include "kiln/core/detail/kokkos.hpp"

namespace kiln::detail::driver {
namespace {

// Ranks that are not bound to cores would each start a thread for every core.
void share_the_cores(int ranks) {
  if (ranks == 1 || std::getenv("OMP_NUM_THREADS") != nullptr) return;
  int threads = static_cast<int>(std::thread::hardware_concurrency()) / ranks;
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) threads = std::min(threads, CPU_COUNT(&allowed));
  setenv("KOKKOS_NUM_THREADS", std::to_string(std::max(threads, 1)).c_str(), 0);
}

}  // namespace

Runtime::Runtime(const Ranks& ranks) {
  // Kokkos warns, on standard output, unless the variable is set. Unbound threads suit a shared machine.
  setenv("OMP_PROC_BIND", "false", 0);
  share_the_cores(ranks.on_this_host());
  if (ranks.count() > 1) setenv("KOKKOS_DISABLE_WARNINGS", "1", 0);
  Kokkos::initialize();
}

Runtime::~Runtime() { Kokkos::finalize(); }

}  // namespace kiln::detail::driver
