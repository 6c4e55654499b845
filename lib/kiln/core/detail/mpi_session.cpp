#include <algorithm>
#include <cstdlib>

#include "kiln/core/detail/mpi.hpp"
#include "kiln/core/detail/ranks.hpp"

namespace kiln::detail {
namespace {

// What the launchers of Open MPI, MPICH and Slurm say; 0 without one.
long launched_processes() {
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"}) {
    if (const char* value = std::getenv(name)) return std::strtol(value, nullptr, 10);
  }
  return 0;
}

}  // namespace

bool mpi_reads_device_memory() {
  if (const char* choice = std::getenv("KILN_DEVICE_AWARE_MPI")) return choice[0] != '0';
#if defined(KOKKOS_ENABLE_CUDA) && defined(OMPI_HAVE_MPI_EXT_CUDA)
  return MPIX_Query_cuda_support() != 0;
#elif defined(KOKKOS_ENABLE_HIP) && defined(OMPI_HAVE_MPI_EXT_ROCM)
  return MPIX_Query_rocm_support() != 0;
#else
  return KILN_GPU == 0;
#endif
}

MpiSession::MpiSession() : started_(launched_processes() > 1) {
  if (!started_) return;
#if KILN_MPI
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  world_ = Ranks(MPI_Comm_c2f(MPI_COMM_WORLD));
#else
  throw Error(Status(Code::bad_input,
                     "%ld processes were launched, but this kiln was built without MPI; build it with "
                     "-DKILN_MPI=ON, or run one",
                     launched_processes()));
#endif
}

MpiSession::~MpiSession() {
  world_ = {};
#if KILN_MPI
  if (started_) MPI_Finalize();
#endif
}

void MpiSession::abort(int exit_code) const {
#if KILN_MPI
  if (started_) MPI_Abort(MPI_COMM_WORLD, exit_code);
#endif
  std::_Exit(exit_code);
}

}  // namespace kiln::detail
