#pragma once

#include <functional>

#include "kiln/core/detail/kokkos.hpp"
#include "kiln/grid/detail/vectors.hpp"
#include "kiln_io/arrays/npy.hpp"

namespace kiln::detail::io {

template <class Value>
using OnHost = Kokkos::View<Value*, Kokkos::HostSpace, Kokkos::MemoryTraits<Kokkos::Unmanaged>>;

/// Fills `values`, whose strides are `steps`, with a box of a whole grid's array.
using BoxSource =
    std::function<void(const Indices& first, const Indices& count, double* values, const Indices& steps)>;

/// Fills `data`, which lies as `array` says, a block at a time, so that the host never holds a copy. The
/// blocks come in C or Fortran order, and so do the values in each.
void upload(const Strided& array, double* data, bool fortran_order, const BoxSource& source);

}  // namespace kiln::detail::io
