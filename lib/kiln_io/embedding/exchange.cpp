#include "kiln_io/embedding/exchange.hpp"

#include <cstdlib>
#include <type_traits>

#include "kiln_io/arrays/upload.hpp"

namespace kiln::detail::io {

void start_kokkos() {
  if (Kokkos::is_initialized()) return;
  // Its advice on binding threads would go to the program's standard output.
  char program[] = "kiln";
  char quiet[] = "--kokkos-disable-warnings";
  char* words[] = {program, quiet, nullptr};
  int count = 2;
  Kokkos::initialize(count, words);
  std::atexit([] {
    if (Kokkos::is_initialized()) Kokkos::finalize();
  });
}

Exchange::Exchange(const Engine& engine)
    : extent_(engine.solution(0).extent),
      stride_{1, extent_[0], extent_[0] * extent_[1]},
      size_(stride_[2] * extent_[2]) {
  if (std::is_same_v<MemorySpace, Kokkos::HostSpace> || size_ == 0) return;
  staged_.reset(static_cast<double*>(Kokkos::kokkos_malloc<MemorySpace>(size_ * sizeof(double))),
                [](double* data) { Kokkos::kokkos_free<MemorySpace>(data); });
}

void Exchange::get(const Strided& field, double* values) {
  if (size_ == 0) return;
  copy(executor_, field, staged_ ? staged_.get() : values, stride_);
  if (staged_) Kokkos::deep_copy(OnHost<double>(values, size_), Unmanaged<double*>(staged_.get(), size_));
}

Strided Exchange::stage(const double* values) {
  if (staged_)
    Kokkos::deep_copy(Unmanaged<double*>(staged_.get(), size_), OnHost<const double>(values, size_));
  return {staged_ ? staged_.get() : values, extent_, stride_};
}

}  // namespace kiln::detail::io
