#include <algorithm>
#include <cstdlib>

#include "kiln/core/detail/mpi.hpp"
#include "kiln/core/detail/ranks.hpp"

namespace kiln::detail {
namespace {

// Of the first of these variables that is set.
std::optional<long> number_in(std::initializer_list<const char*> names) {
  for (const char* name : names) {
    if (const char* value = std::getenv(name)) return std::strtol(value, nullptr, 10);
  }
  return {};
}

// What a launcher says: that of Open MPI, MVAPICH, MPICH or Intel MPI, or Slurm. PMIx and HPE's PALS give
// only this process's rank, and PALS the count on its host.
struct Launcher {
  std::optional<long> count =
      number_in({"OMPI_COMM_WORLD_SIZE", "MV2_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"});
  std::optional<long> rank = number_in({"PMIX_RANK", "PALS_RANKID"});
  long least = count.value_or(std::max(rank.value_or(0) + 1, number_in({"PALS_LOCAL_SIZE"}).value_or(1)));

  bool may_have_others() const {
    return number_in({"KILN_ALONE"}).value_or(0) == 0 && (count ? *count > 1 : rank.has_value());
  }
  Status mismatch(const char* cause) const {
    return Status(
        Code::bad_input,
        "%s%ld processes were launched, but %s. If each has a problem and files of its own, set KILN_ALONE=1",
        count ? "" : "at least ", least, cause);
  }
};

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

MpiSession::MpiSession() : started_(Launcher().may_have_others()) {
  if (!started_) return;
  const Launcher launcher;
#if KILN_MPI
  int provided = 0;
  int count = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_size(MPI_COMM_WORLD, &count);
  Status status;
  // Under another MPI's launcher, each process takes itself for the only one.
  if (count < launcher.least)
    status =
        launcher.mismatch("MPI does not join them; use the launcher of the MPI that Kiln was built with");
  if (status && provided < MPI_THREAD_FUNNELED && number_in({"OMP_NUM_THREADS"}) != 1)
    status = {Code::bad_input,
              "this MPI allows no threads; set OMP_NUM_THREADS=1, and start a rank on each core"};
  if (!status) {
    MPI_Finalize();
    throw Error(status);
  }
  world_ = Ranks(MPI_Comm_c2f(MPI_COMM_WORLD));
#else
  if (launcher.least > 1)
    throw Error(launcher.mismatch("this kiln was built without MPI; build it with -DKILN_MPI=ON"));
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
