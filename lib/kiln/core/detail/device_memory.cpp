#include "kiln/core/detail/device_memory.hpp"

#include "kiln/core/detail/kokkos.hpp"

#if defined(KOKKOS_ENABLE_CUDA)
#define KILN_RUNTIME(name) cuda##name
#elif defined(KOKKOS_ENABLE_HIP)
#define KILN_RUNTIME(name) hip##name
#endif

namespace kiln::detail {

Device current_device() {
#if KILN_GPU
#ifdef KOKKOS_ENABLE_CUDA
  cudaDeviceProp known = {};
#else
  hipDeviceProp_t known = {};
#endif
  int number = 0;
  std::size_t free = 0;
  std::size_t total = 0;
  if (KILN_RUNTIME(GetDevice)(&number) == KILN_RUNTIME(Success) &&
      KILN_RUNTIME(GetDeviceProperties)(&known, number) == KILN_RUNTIME(Success) &&
      KILN_RUNTIME(MemGetInfo)(&free, &total) == KILN_RUNTIME(Success)) {
    return {((known.pciDomainID & 0xFFFF) * 256 + known.pciBusID) * 32 + known.pciDeviceID, free,
            static_cast<std::size_t>(known.multiProcessorCount) * known.maxThreadsPerMultiProcessor};
  }
#endif
  return {};
}

}  // namespace kiln::detail

#undef KILN_RUNTIME
