#include "kiln/core/detail/host_staging.hpp"

#include "kiln/core/detail/kokkos.hpp"
#include "kiln/core/detail/ranks.hpp"

namespace kiln::detail {
namespace {

using OnHost = Kokkos::View<char*, Kokkos::HostSpace, Kokkos::MemoryTraits<Kokkos::Unmanaged>>;

void wait_for_kernels() {
  if (KILN_GPU != 0) Kokkos::fence();
}

}  // namespace

void HostStaging::reserve(std::size_t bytes) {
  if (!mpi_reads_device_memory() && bytes > host_.size()) host_.resize(bytes);
}

void* HostStaging::outgoing(void* data, std::size_t bytes) {
  wait_for_kernels();
  if (host_.empty()) return data;
  Kokkos::deep_copy(OnHost(host_.data(), bytes), Unmanaged<char*>(static_cast<char*>(data), bytes));
  return host_.data();
}

void* HostStaging::incoming(void* data) {
  wait_for_kernels();
  return host_.empty() ? data : host_.data();
}

void HostStaging::arrive(void* data, std::size_t bytes) {
  if (host_.empty()) return;
  Kokkos::deep_copy(Unmanaged<char*>(static_cast<char*>(data), bytes), OnHost(host_.data(), bytes));
}

}  // namespace kiln::detail
