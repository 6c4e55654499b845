#include "device.hpp"

#include <algorithm>
#include <cstdlib>
#include <string>
#include <thread>

#include "kiln/core/detail/kokkos.hpp"

#ifdef __linux__
#include <sched.h>
#endif

namespace kiln::detail::driver {
namespace {

// Ranks that are not bound to cores would each start a thread for every core.
void share_the_cores(int ranks) {
  if (ranks == 1 || std::getenv("OMP_NUM_THREADS") != nullptr) return;
  int threads = static_cast<int>(std::thread::hardware_concurrency()) / ranks;
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) threads = std::min(threads, CPU_COUNT(&allowed));
#endif
  setenv("KOKKOS_NUM_THREADS", std::to_string(std::max(threads, 1)).c_str(), 0);
}

// Kokkos before 4.0 gives every rank the first GPU, unless it is told how many there are.
void share_the_gpus() {
#if KILN_GPU && KOKKOS_VERSION < 40000
  int devices = 0;
#ifdef KOKKOS_ENABLE_CUDA
  if (cudaGetDeviceCount(&devices) != cudaSuccess) return;
#else
  if (hipGetDeviceCount(&devices) != hipSuccess) return;
#endif
  if (devices < 2 || std::getenv("KOKKOS_NUM_DEVICES") != nullptr) return;
  for (const char* name : {"OMPI_COMM_WORLD_LOCAL_RANK", "MV2_COMM_WORLD_LOCAL_RANK", "MPI_LOCALRANKID",
                           "PALS_LOCAL_RANKID", "SLURM_LOCALID"}) {
    if (const char* rank = std::getenv(name))
      setenv("KOKKOS_DEVICE_ID", std::to_string(std::strtol(rank, nullptr, 10) % devices).c_str(), 0);
  }
#endif
}

}  // namespace

Runtime::Runtime(const Ranks& ranks) {
  // Kokkos warns, on standard output, unless the variable is set. Unbound threads suit a shared machine.
  setenv("OMP_PROC_BIND", "false", 0);
  share_the_cores(ranks.on_this_host());
  if (ranks.on_this_host() > 1) share_the_gpus();
  if (ranks.count() > 1) setenv("KOKKOS_DISABLE_WARNINGS", "1", 0);
  Kokkos::initialize();
}

Runtime::~Runtime() { Kokkos::finalize(); }

}  // namespace kiln::detail::driver
