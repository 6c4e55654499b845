#pragma once
// The residual's diffusion through a material that is stored, or constant in each cell. Transport takes a
// face at a time; here one loop takes all the faces of a node, which pays for reading the material.

#include "kiln/problem/detail/finite_volume/cell_values.hpp"

namespace kiln::detail {

/// inflow[k] += the sum over the faces of diffusion(direction, side, k) * (u beyond - u) * conductance.
/// The diffusion must be zero where there is no face.
template <int Dim, class Problem, class Diffusion>
KOKKOS_INLINE_FUNCTION void add_diffusion(const Terms<Problem, false>& terms, const Strip& strip,
                                          const Diffusion diffusion, double* inflow) {
  const GridMetrics& metrics = terms.job.metrics;
  const double* u = terms.row(terms.job.u, strip, metrics.layout.stride[Dim - 1]);
  const double* along[Dim];  // the conductances, as a factor along the strip and one across it
  double across[Dim][2];
  Index stride[Dim];
  for (int d = 0; d < Dim; ++d) {
    along[d] = metrics.lines[0].conductance[d].row(strip.at[0], strip.count, d == 0 ? 1 : 0);
    stride[d] = metrics.layout.stride[d];
    for (int side = 0; side < 2; ++side) {
      const Strip face = strip.moved(d, side - 1);
      const double factor =
          metrics.lines[1].conductance[d][face.at[1]] * metrics.lines[2].conductance[d][face.at[2]];
      across[d][side] = metrics.layout.nodes[d] > 1 ? factor : 0;
    }
  }
  const int count = strip.count;
  KILN_INDEPENDENT
  for (int k = 0; k < count; ++k) {
    double sum = inflow[k];
    KILN_UNROLL
    for (int face = 0; face < 2 * Dim; ++face) {
      const int d = face / 2;
      const int side = face % 2;
      const double rise = u[k + (2 * side - 1) * (d == 0 ? 1 : stride[d])] - u[k];
      sum += diffusion(d, side, k) * rise * (along[d][d == 0 ? k + side - 1 : k] * across[d][side]);
    }
    inflow[k] = sum;
  }
}

template <int Dim, class Problem>
KILN_NOINLINE KOKKOS_FUNCTION bool add_material_diffusion(const Terms<Problem, false>& terms,
                                                          const Strip& strip, double* inflow) {
  const FieldJob& job = terms.job;
  const Layout& layout = job.metrics.layout;
  if (job.stored.faces != nullptr) {
    const double* faces =
        job.stored.faces.row(layout.offset(strip.at), (Dim - 1) * layout.pitch + strip.count, 1);
    const Index pitch = layout.pitch;
    const Index stride[3] = {1, layout.stride[1], layout.stride[2]};
    for (int d = 0; d < Dim; ++d) prefetch(faces + d * pitch + strip.count, strip.count);
    add_diffusion<Dim>(
        terms, strip, [=](int d, int side, int k) { return faces[d * pitch + (side - 1) * stride[d] + k]; },
        inflow);
    return true;
  }
  CellValues cells;
  cells.evaluate(terms, terms.query(Term::diffusion), strip);
  if (cells.has_negative()) return false;
  add_diffusion<Dim>(terms, strip, cells.means<Dim>(), inflow);
  return true;
}

/// Returns false, with nothing added, if the diffusion is not of that kind, or Transport has a fault to note.
template <class Problem>
KOKKOS_INLINE_FUNCTION bool add_material_diffusion(const Terms<Problem, false>& terms, const Strip& strip,
                                                   double* inflow) {
  const FieldForm& form = terms.job.form;
  const TermUse& use = form[Term::diffusion];
  const bool alone = !form[Term::potential].present && !form[Term::velocity].present && !form.tensor &&
                     !form[Term::response].present;
  if (!use.present || use.fields != 0 || !alone) return false;
  if (terms.job.stored.faces == nullptr && !(use.cellwise && form.isotropic)) return false;
  const int dim = terms.job.metrics.layout.dim;
  if (dim == 3) return add_material_diffusion<3>(terms, strip, inflow);
  return dim == 2 && add_material_diffusion<2>(terms, strip, inflow);
}

}  // namespace kiln::detail
