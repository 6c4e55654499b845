#pragma once
// The faces of a strip that a body cuts.

#include "kiln/problem/detail/finite_volume/diffusive_inflow.hpp"

namespace kiln::detail {

/// Whether a strip has the equations of the plain box.
KOKKOS_INLINE_FUNCTION bool is_regular(const Marks* marks, const Scope& scope, int count) {
  if (marks == nullptr) return true;
  Marks all = mark::regular;
  for (int k = 0; k < count; ++k) all &= marks[k];
  return all != 0 && scope.label < 0 && scope.faces == 63 && scope.conserved;
}

/// Whether a scope with a label takes the face between two nodes.
KOKKOS_INLINE_FUNCTION bool leads_to_label(Marks near, Marks far, int label) {
  const auto has_label = [=](Marks marks) { return (marks & mark::held) != 0 && label_of(marks) == label; };
  return has_label(far) && !has_label(near);
}

/// The share of each face on one side that is linked, open and in the job's scope. Crossings and walls have
/// none.
KOKKOS_INLINE_FUNCTION void find_open_shares(const FieldJob& job, const Strip& strip, int d, int side,
                                             double* shares) {
  const Layout& layout = job.metrics.layout;
  const Body& body = job.metrics.body;
  const Marks* marks = row_of_marks(body.marks, layout, job.field, strip);
  const Index below = job.field * layout.pitch + layout.offset(strip.at) + (side - 1) * layout.stride[d];
  const int count = strip.count;
  const float* aperture = body.aperture.row(body.plane(layout, d) + below, count);
  const Marks linked = job.scope.linked && has_bit(job.scope.faces, 2 * d + side) ? mark::linked(d, side) : 0;
  KILN_SIMD
  for (int k = 0; k < count; ++k) shares[k] = aperture[k] * ((marks[k] & linked) != 0 ? 1.0F : 0.0F);
  for (int k = 0; job.scope.label >= 0 && k < count; ++k) {
    if (!leads_to_label(marks[k], marks[k + (2 * side - 1) * layout.stride[d]], job.scope.label))
      shares[k] = 0;
  }
}

/// Those of all the faces of a strip.
template <bool Needed>
struct OpenFaces {
  alignas(row_alignment) double share[3][2][Needed ? strip_width : 1];

  KILN_NOINLINE KOKKOS_FUNCTION void find(const FieldJob& job, const Strip& strip) {
    for (int face = 0; face < 2 * job.metrics.layout.dim; ++face)
      find_open_shares(job, strip, face / 2, face % 2, share[face / 2][face % 2]);
  }
};

/// As sum_fluxes, through the open shares.
template <class Rows>
KILN_NOINLINE KOKKOS_FUNCTION void sum_open_fluxes(FluxKind kind, const FieldJob& job, const Strip& strip,
                                                   FluxRows<Rows::with_slope> from,
                                                   const OpenFaces<true>& open, Rows& rows) {
  if (!job.scope.conserved) return rows.clear(strip.count);
  alignas(row_alignment) double scaled[6][Rows::with_slope ? 3 : 1][strip_width];
  const int count = strip.count;
  for (int face = 0; face < 2 * job.metrics.layout.dim; ++face) {
    const double* share = open.share[face / 2][face % 2];
    const auto scale = [&](const double*& row, double* buffer) {
      const double* whole = row;
      KILN_SIMD
      for (int k = 0; k < count; ++k) buffer[k] = whole[k] * share[k];
      row = buffer;
    };
    TermRow<Rows::with_slope>& diffusion = from.diffusion[face / 2][face % 2];
    scale(diffusion.value, scaled[face][0]);
    if constexpr (Rows::with_slope) {
      if (kind < FluxKind::of_mean) continue;
      scale(diffusion.slope, scaled[face][1]);
      scale(diffusion.slope_beyond, scaled[face][2]);
    }
  }
  sum_fluxes(kind == FluxKind::uniform ? FluxKind::in_field : kind, job.metrics, strip, from, rows);
}

}  // namespace kiln::detail
