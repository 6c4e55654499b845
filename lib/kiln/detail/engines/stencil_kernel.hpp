#pragma once

#include "kiln/detail/engines/linear_engine.hpp"
#include "kiln/grid/detail/launch/launch.hpp"
#include "kiln/problem/physics.hpp"

namespace kiln::detail {

/// Stores the stencil that a user's function gives.
template <class Coefficient, int Dim>
struct StencilKernel {
  static constexpr const char* label = "kiln.stencil";
  Coefficient coefficient;
  StencilTarget target;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    const System<double>& system = target.system;
    const Layout& layout = system.layout;
    const FixedWalls::Range free = system.fixed.free_part(layout, 0, strip);
    double rows[point_count][strip_width];
    for (int slot = 0; slot < system.shape.points; ++slot) {
      for (int k = 0; k < strip.count; ++k) rows[system.shape.point[slot]][k] = 0;
    }
    for (int slot = 0; slot < system.shape.points; ++slot) {
      for (int k = free.first; k < free.last; ++k) {
        Vector<int, Dim> node{};
        Vector<int, Dim> offset{};
        int point = system.shape.point[slot];
        bool inside = true;
        for (int d = 0; d < Dim; ++d) {
          const int here = node[target.axis_of[d]] = strip.at[d] + (d == 0 ? k : 0);
          const int shift = offset[target.axis_of[d]] = point_shift(system.shape.point[slot], d);
          inside = inside && (layout.periodic[d] || (here + shift >= 0 && here + shift < layout.nodes[d]));
          if (layout.nodes[d] == 1) point -= shift * point_step(d);  // its own neighbour
        }
        if (inside) rows[point][k] += coefficient(node, offset);
      }
    }
    store_rows(system.shape, system.matrix, 0, 0, strip, free, 1, rows);
  }
};

}  // namespace kiln::detail
