#include "kiln_io/arrays/upload.hpp"

namespace kiln::detail::io {

void upload(const Strided& array, double* data, bool fortran_order, const BoxSource& source) {
  const auto turned = [&](Indices axes) {
    if (fortran_order) std::swap(axes[0], axes[2]);
    return axes;
  };
  const Indices extent = turned(array.extent);
  if (extent[0] * extent[1] * extent[2] == 0) return;
  Executor executor;
  std::vector<double> block;
  for_each_block({extent.begin(), extent.end()},
                 [&](const Indices& corner, const Indices& sides, Index /*offset*/, Index size) {
                   const Indices steps = turned({sides[1] * sides[2], sides[2], 1});
                   Indices first = turned(corner);
                   double* to = data;
                   for (int axis = 0; axis < 3; ++axis) {
                     to += first[axis] * array.stride[axis];
                     first[axis] += array.first[axis];
                   }
                   block.resize(size);
                   source(first, turned(sides), block.data(), steps);
                   // On a host this is no copy.
                   const auto staged = Kokkos::create_mirror_view_and_copy(
                       MemorySpace(), OnHost<const double>(block.data(), block.size()));
                   copy(executor, {staged.data(), turned(sides), steps}, to, array.stride);
                   Kokkos::fence();
                 });
}

}  // namespace kiln::detail::io
