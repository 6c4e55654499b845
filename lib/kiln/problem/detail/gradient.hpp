#pragma once

#include "kiln/problem/detail/sites.hpp"

namespace kiln::detail {

/// The derivatives of field 0 at a single site. A GPU thread finds them before it evaluates a term, so that
/// the two share their registers.
struct Gradient {
  double by_axis[3] = {};

  KOKKOS_FORCEINLINE_FUNCTION static Gradient at(const Sites& site) {
    if (site.is_flat) return {};
    return find(site.metrics, site.on_grid, {{site.node[0], site.node[1], site.node[2]}, 1, 1}, site.normal,
                site.side);
  }

 private:
  KILN_NOINLINE KOKKOS_FUNCTION static Gradient find(const GridMetrics* metrics, const double* on_grid,
                                                     Strip node, int normal, int side) {
    Gradient gradient;
    KILN_ROLLED
    for (int axis = 0; axis < metrics->layout.dim; ++axis) {
      node = afresh(node);
      Sites site{1, -1, 0, nullptr, {}, on_grid, 0, 0, metrics, {node.at[0], node.at[1], node.at[2]}};
      site.normal = static_cast<signed char>(afresh(normal));
      site.side = static_cast<unsigned char>(afresh(side));
      set_entry(gradient.by_axis, axis, site.gradient_by_nodes(0, axis, 0));
    }
    return gradient;
  }
};

}  // namespace kiln::detail
