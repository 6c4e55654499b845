#pragma once
// The components of a diffusion tensor that lie off its diagonal.

#include "kiln/problem/detail/finite_volume/faces.hpp"

namespace kiln::detail {

/// The inflow through faces with the outward normal +-d that the potential's gradient along direction e
/// drives:
///   +-area * diffusion_de * dp/de.
/// That gradient is the mean of those at the face's two nodes, each made of its differences to both sides.
template <class Problem, class Rows>
KOKKOS_INLINE_FUNCTION void add_cross_flux(const Terms<Problem, Rows::with_slope>& terms, Rows& rows,
                                           const Faces& given, int e) {
  const GridMetrics& metrics = terms.job.metrics;
  Samples<Rows::with_slope> diffusion;
  terms.average(terms.query(Term::diffusion, 3 * metrics.axis_of[given.direction] + metrics.axis_of[e]),
                terms.sites(given.piece.strip, given.direction, given.side), diffusion, given.direction);
  KILN_ROLLED
  for (int end = 0; end < 2; ++end) {
    KILN_ROLLED
    for (int side = 0; side < 2; ++side) {
      const Faces& before = terms.anew(given);
      const Piece nodes{before.piece.strip.moved(before.direction, end * before.sign()), before.piece.first};
      Faces sideways{nodes.with_neighbour(metrics.layout, terms.anew(e), side), e, side};
      if (sideways.piece.strip.count == 0) continue;
      sideways.piece = not_empty<Problem>(sideways.piece);
      Samples<Rows::with_slope> storage[2];
      const TermRow<Rows::with_slope> base = potential_at(terms, sideways.piece.strip, storage[0]);
      const TermRow<Rows::with_slope> beside = potential_at(terms, sideways.neighbours(), storage[1]);
      const Faces faces = terms.anew(given);
      sideways = terms.anew(sideways);
      const Strip& strip = sideways.piece.strip;
      const int point = end == 0 ? centre_point : faces.point();
      const auto through_diffusion = rows.target(sideways.piece, centre_point, faces.point());
      const auto through_gradient =
          rows.target(sideways.piece, point, point + sideways.point() - centre_point);
      const FaceMeasure area = faces.area(metrics);
      const int skipped = sideways.piece.first - faces.piece.first;
      for (int k = 0; k < strip.count; ++k) {
        const NodeAt node = terms.node(strip, k);
        const double weight = 0.5 * faces.sign() * area[skipped + k] * node.slope(e, side) * node.stretch(e);
        const auto difference = beside.above(base, k) * weight;
        through_gradient.add(k, difference * diffusion.value[skipped + k]);
        if (Rows::with_slope)
          through_diffusion.add(k, diffusion.at(skipped + k, 0.5, 0.5) * value_of(difference));
      }
    }
  }
}

/// Notes the nodes at which the tensor is indefinite.
template <class Problem>
KOKKOS_INLINE_FUNCTION void check_tensor(const Terms<Problem, false>& terms, const Strip& strip,
                                         Reduction& totals) {
  constexpr double slack = 1e-9;  // lets a singular tensor pass, whatever its rounding
  const int dim = terms.job.metrics.layout.dim;
  Samples<false> entries[6];  // xx, xy, yy, xz, yz, zz
  KILN_UNROLL
  for (int n = 0; n < 6; ++n) {
    const int b = n < 1 ? 0 : (n < 3 ? 1 : 2);
    const int a = n - b * (b + 1) / 2;
    if (b < dim) terms.evaluate(terms.query(Term::diffusion, 3 * a + b), terms.sites(strip), entries[n]);
  }
  for (int k = 0; k < strip.count; ++k) {
    const auto entry = [&](int n) { return n < dim * (dim + 1) / 2 ? entries[n].value[k] : 0.0; };
    // Correlations: a semidefinite tensor has them within [-1, 1], and their determinant not negative.
    const auto correlation = [&](int ab, int aa, int bb) {
      return entry(ab) == 0 ? 0 : entry(ab) / (sqrt(abs(entry(aa))) * sqrt(abs(entry(bb))));
    };
    const double xy = correlation(1, 0, 2);
    const double xz = correlation(3, 0, 5);
    const double yz = correlation(4, 2, 5);
    const double determinant = 1 + 2 * xy * xz * yz - xy * xy - xz * xz - yz * yz;
    if (max(abs(xy), max(abs(xz), abs(yz))) > 1 + slack || determinant < -slack) {
      note_fault(totals, terms.job.metrics.layout, strip, k, Fault::indefinite_tensor);
    }
  }
}

}  // namespace kiln::detail
