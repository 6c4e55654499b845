#pragma once
// The types that a problem's members take and return. docs/library.md lists the members.

#include "kiln/core/dual.hpp"
#include "kiln/grid/detail/stencil.hpp"
#include "kiln/problem/detail/sites.hpp"

namespace kiln {

/// A place and a time.
template <int Dim>
struct Point {
  double x[Dim];
  double t;

  KOKKOS_INLINE_FUNCTION double operator[](int axis) const { return x[axis]; }
};

/// A value for each axis: a velocity, a gradient, or the diagonal of a diffusion tensor.
template <class T, int Dim>
struct Vector {
  T values[Dim];

  KOKKOS_INLINE_FUNCTION T& operator[](int axis) { return values[axis]; }
  KOKKOS_INLINE_FUNCTION const T& operator[](int axis) const { return values[axis]; }
};

/// What a problem's `drift` returns: a value for each axis.
template <class T, int Dim>
struct Drift {
  T values[Dim];

  KOKKOS_INLINE_FUNCTION T& operator[](int axis) { return values[axis]; }
  KOKKOS_INLINE_FUNCTION const T& operator[](int axis) const { return values[axis]; }
};

/// What a problem's `domain` returns: whether a point is in the body.
struct Inside {
  bool holds;

  KOKKOS_INLINE_FUNCTION Inside(bool condition) : holds(condition) {}
};

/// A symmetric diffusion tensor. Only the diagonal and what is above it are read.
template <class T, int Dim>
struct Tensor {
  T values[Dim][Dim];
};

/// A value for each field of a system.
template <class T, int Count>
struct Fields {
  T values[Count];

  KOKKOS_INLINE_FUNCTION T& operator[](int field) { return values[field]; }
  KOKKOS_INLINE_FUNCTION const T& operator[](int field) const { return values[field]; }
};

/// One field at a node and the 3^Dim - 1 around it. Beyond a flux wall the values are mirrored.
template <class T, int Dim>
class Neighbourhood {
 public:
  Neighbourhood() = default;
  KOKKOS_INLINE_FUNCTION Neighbourhood(const detail::Sites& sites, int site, int field, int seeded_point)
      : sites_(&sites), site_(site), field_(field), seeded_point_(seeded_point) {}

  /// The value so many nodes away along x, y and z: each -1, 0 or 1.
  KOKKOS_INLINE_FUNCTION T operator()(int x = 0, int y = 0, int z = 0) const {
    const int shifts[3] = {x, y, z};
    const detail::Layout& layout = sites_->metrics->layout;
    detail::Index offset = field_ * layout.pitch + site_;
    int point = detail::centre_point;
    for (int axis = 0; axis < Dim; ++axis) {
      const int d = sites_->metrics->axis_of[axis];
      const int target = node(d) + shifts[axis];
      const bool outside = !layout.periodic[d] && (target < 0 || target >= layout.nodes[d]);
      const int shift = layout.nodes[d] == 1 ? 0 : (outside ? -shifts[axis] : shifts[axis]);
      offset += shift * layout.stride[d];
      point += shift * detail::point_step(d);
    }
    T value = sites_->u[offset];
    if constexpr (!std::is_same_v<T, double>) value.slope[0] = point == seeded_point_ ? 1 : 0;
    return value;
  }

  /// The distance to the next node along an axis, upwards (1) or downwards (-1).
  KOKKOS_INLINE_FUNCTION double spacing(int axis, int towards = 1) const {
    const int d = sites_->metrics->axis_of[axis];
    return sites_->metrics->lines[d].spacing[node(d) - (towards < 0 ? 1 : 0)];
  }

 private:
  KOKKOS_INLINE_FUNCTION int node(int direction) const {
    return detail::entry_of(sites_->node, direction) + (direction == 0 ? site_ : 0);
  }

  const detail::Sites* sites_ = nullptr;
  int site_ = 0;
  int field_ = 0;
  int seeded_point_ = -1;
};

}  // namespace kiln
