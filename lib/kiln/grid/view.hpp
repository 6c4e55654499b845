#pragma once

#include <type_traits>

#include "kiln/core/detail/kokkos.hpp"
#include "kiln/grid/detail/vectors.hpp"

namespace kiln {

/// A field's values at all nodes, indexed (x, y, z), in MemorySpace. It does not own them.
template <int Dim>
using FieldView =
    detail::Unmanaged<std::conditional_t<Dim == 1, const double*,
                                         std::conditional_t<Dim == 2, const double**, const double***>>,
                      Kokkos::LayoutStride>;

namespace detail {

template <int Dim>
FieldView<Dim> to_view(const Strided& values) {
  Kokkos::LayoutStride layout;
  for (int axis = 0; axis < Dim; ++axis) {
    layout.dimension[axis] = values.extent[axis];
    layout.stride[axis] = values.stride[axis];
  }
  return FieldView<Dim>(values.data, layout);
}

template <int Dim, class View>
Strided from_view(const View& view) {
  static_assert(Kokkos::is_view<View>::value && static_cast<int>(View::rank) == Dim &&
                    std::is_same_v<typename View::non_const_value_type, double>,
                "kiln: pass a Kokkos::View of doubles with the grid's dimension");
  static_assert(Kokkos::SpaceAccessibility<ExecutionSpace, typename View::memory_space>::accessible,
                "kiln: the View must be in memory that kiln::ExecutionSpace can read");
  Strided values{view.data()};
  for (int axis = 0; axis < Dim; ++axis) {
    values.extent[axis] = static_cast<Index>(view.extent(axis));
    values.stride[axis] = static_cast<Index>(view.stride(axis));
  }
  return values;
}

}  // namespace detail
}  // namespace kiln
