#include "device.hpp"

#include <algorithm>
#include <cstdlib>

#include "kiln/core/detail/kokkos.hpp"
#include "kiln/io/npy.hpp"

namespace kiln::detail::driver {
namespace {

template <class T>
using OnHost = Kokkos::View<T*, Kokkos::HostSpace, Kokkos::MemoryTraits<Kokkos::Unmanaged>>;

// Copies nodes from number `first` on, counted in C order.
struct Gather {
  const double* from;
  double* to;
  Index first;
  Index extent[3];
  Index stride[3];

  KOKKOS_INLINE_FUNCTION void operator()(Index i) const {
    Index number = first + i;
    Index offset = 0;
    for (int axis = 2; axis >= 0; --axis) {
      offset += number % extent[axis] * stride[axis];
      number /= extent[axis];
    }
    to[i] = from[offset];
  }
};

}  // namespace

Runtime::Runtime() {
  // Kokkos warns, on standard output, unless the variable is set. Unbound threads suit a shared machine.
  setenv("OMP_PROC_BIND", "false", 0);
  Kokkos::initialize();
}

Runtime::~Runtime() { Kokkos::finalize(); }

Status upload_field(Engine& engine, int field, const std::vector<double>& values,
                    const std::vector<Index>& strides) {
  // On a host this is no copy.
  const auto copy =
      Kokkos::create_mirror_view_and_copy(MemorySpace(), OnHost<const double>(values.data(), values.size()));
  Strided source{copy.data(), engine.solution(field).extent, {}};
  std::copy(strides.begin(), strides.end(), source.stride.begin());
  const Status status = engine.set_solution(field, source);
  Kokkos::fence();
  return status;
}

void write_field(const std::string& path, const Strided& field, int dim) {
  const Kokkos::View<double*, MemorySpace> staging(
      Kokkos::view_alloc("kiln.staging", Kokkos::WithoutInitializing), io::npy_block);
  Gather gather{field.data, staging.data(), 0, {}, {}};
  std::copy(field.extent.begin(), field.extent.end(), gather.extent);
  std::copy(field.stride.begin(), field.stride.end(), gather.stride);
  io::write_npy(path, {gather.extent, gather.extent + dim}, [&](Index first, Index count, double* values) {
    gather.first = first;
    Kokkos::parallel_for("kiln.gather",
                         Kokkos::RangePolicy<ExecutionSpace, Kokkos::IndexType<Index>>(0, count), gather);
    Kokkos::deep_copy(OnHost<double>(values, count), Unmanaged<const double*>(gather.to, count));
  });
}

}  // namespace kiln::detail::driver
