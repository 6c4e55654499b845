#pragma once
// What diffuses into a strip's control volumes, through all of their faces in one pass.

#include "kiln/problem/detail/finite_volume/faces.hpp"

namespace kiln::detail {

/// The rows that a strip's diffusive fluxes are made of, by direction and side.
template <bool WithSlope>
struct FluxRows {
  TermRow<WithSlope> diffusion[3][2];
  TermRow<WithSlope> own, beyond[3][2];  ///< the potential at the nodes, and across their faces
};

/// How much of FluxRows has to be read.
enum class FluxKind {
  uniform,   ///< one value of the diffusion for each direction, and no slopes
  of_cells,  ///< the diffusion is a mean over cells, which the loop forms; no slopes
  in_field,  ///< no slopes: the potential is the field that they would be taken by, and the diffusion has
             ///< none
  of_mean,   ///< the same, but the diffusion has one slope, by the mean of the face's two nodes
  general
};

/// Starts each row with the sum over its faces of  diffusion * (p_j - p_i) * area / distance,  for the
/// potential p. The conductance is zero where there is no face.
template <int Dim, FluxKind Kind, class Rows, class Means = int>
KILN_NOINLINE KOKKOS_FUNCTION void sum_fluxes(const GridMetrics& metrics, const Strip& strip,
                                              const FluxRows<Rows::with_slope> from, Rows& rows,
                                              [[maybe_unused]] const Means means = {}) {
  const double* along[Dim];  // the conductances, as a factor along the strip and one across it
  double across[Dim][2];
  KILN_UNROLL
  for (int d = 0; d < Dim; ++d) {
    const int normal = d < metrics.layout.dim ? d : 0;
    along[d] = metrics.lines[0].conductance[normal].row(strip.at[0], strip.count, d == 0 ? 1 : 0);
    for (int side = 0; side < 2; ++side) {
      const Strip face = strip.moved(normal, side - 1);
      const double factor = metrics.lines[1].conductance[normal][face.at[1]] *
                            metrics.lines[2].conductance[normal][face.at[2]] *
                            (Kind == FluxKind::uniform ? from.diffusion[d][side].value[0] : 1);
      across[d][side] = metrics.layout.nodes[d] > 1 ? factor : 0;
    }
  }
  const auto first = rows.first_node();
  const int count = strip.count;
  KILN_INDEPENDENT
  for (int k = 0; k < count; ++k) {
    auto node = first.moved(k);
    KILN_UNROLL
    for (int face = 0; face < 2 * Dim; ++face) {
      const int d = face / 2;
      const int side = face % 2;
      const int point = centre_point + (2 * side - 1) * point_step(d);
      const double conductance = along[d][d == 0 ? k + side - 1 : k] * across[d][side];
      if constexpr (Kind == FluxKind::general) {
        node.add(point,
                 from.diffusion[d][side].on_face(k) * from.beyond[d][side].above(from.own, k) * conductance);
      } else if constexpr (Kind == FluxKind::of_cells) {
        node.add(point,
                 (from.beyond[d][side].value[k] - from.own.value[k]) * (means(d, side, k) * conductance));
      } else {
        typename Samples<Rows::with_slope>::Number rise = from.beyond[d][side].value[k] - from.own.value[k];
        if constexpr (Rows::with_slope) {
          rise.slope[0] = -1;
          rise.slope[1] = 1;
        }
        const TermRow<Rows::with_slope>& diffusion = from.diffusion[d][side];
        auto inflow = rise * (Kind == FluxKind::uniform ? conductance : diffusion.value[k] * conductance);
        if constexpr (Kind == FluxKind::of_mean) {
          for (double& slope : inflow.slope) slope += diffusion.slope[k] * rise.value * (0.5 * conductance);
        }
        node.add(point, inflow);
      }
    }
    node.finish();
  }
}

/// Only a residual has a loop for a uniform diffusion, only a Jacobian one for a mean, and only slopes need
/// the general one.
template <int Dim, class Rows>
KOKKOS_INLINE_FUNCTION void sum_fluxes(FluxKind kind, const GridMetrics& metrics, const Strip& strip,
                                       const FluxRows<Rows::with_slope>& from, Rows& rows) {
  if constexpr (!Rows::with_slope) {
    if (kind == FluxKind::uniform) return sum_fluxes<Dim, FluxKind::uniform>(metrics, strip, from, rows);
  } else {
    if constexpr (!Rows::with_value) {
      if (kind == FluxKind::of_mean) return sum_fluxes<Dim, FluxKind::of_mean>(metrics, strip, from, rows);
    }
    if (kind >= FluxKind::of_mean) return sum_fluxes<Dim, FluxKind::general>(metrics, strip, from, rows);
  }
  sum_fluxes<Dim, FluxKind::in_field>(metrics, strip, from, rows);
}

/// A line counts as a plane whose other faces conduct nothing.
template <class Rows>
KOKKOS_INLINE_FUNCTION void sum_fluxes(FluxKind kind, const GridMetrics& metrics, const Strip& strip,
                                       const FluxRows<Rows::with_slope>& from, Rows& rows) {
  if (metrics.layout.dim == 3) return sum_fluxes<3>(kind, metrics, strip, from, rows);
  sum_fluxes<2>(kind, metrics, strip, from, rows);
}

}  // namespace kiln::detail
