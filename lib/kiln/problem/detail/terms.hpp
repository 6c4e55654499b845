#pragma once

#include <type_traits>

#include "kiln/core/dual.hpp"
#include "kiln/problem/detail/operator.hpp"

namespace kiln::detail {

/// Offsets that put a point on one side of a material interface, as a fraction of the coordinates' size:
/// far above rounding and far below any cell.
constexpr double nudge_fraction = 0x1p-40;

/// A term along a strip, with its derivative if the Jacobian is being formed.
template <bool WithSlope>
struct Samples {
  /// A number that depends on two nodes at most.
  using Number = std::conditional_t<WithSlope, Dual<2>, double>;

  alignas(64) double value[strip_width];
  alignas(64) double slope[WithSlope ? strip_width : 1];

  /// Entry k, when the state it was evaluated at is first * (one node) + second * (another).
  KOKKOS_INLINE_FUNCTION Number at(int k, [[maybe_unused]] double first,
                                   [[maybe_unused]] double second) const {
    Number number = value[k];
    if constexpr (WithSlope) {
      number.slope[0] = first * slope[k];
      number.slope[1] = second * slope[k];
    }
    return number;
  }
  KOKKOS_INLINE_FUNCTION void set(int k, const Number& number) {
    value[k] = value_of(number);
    if constexpr (WithSlope) slope[k] = number.slope[0];
  }
};

/// Evaluates the terms of one field's equation on strips of a mesh.
template <class Problem, bool WithSlope>
struct Terms {
  using Values = Samples<WithSlope>;
  using Number = typename Values::Number;

  const Problem& problem;
  const FieldJob& job;
  int column;  ///< the field that slopes are taken by

  /// The nodes of a strip, or with a direction, the faces on their lower (side 0) or upper side.
  KOKKOS_INLINE_FUNCTION Sites sites(const Strip& strip, int direction = -1, int side = 0) const {
    const Mesh& mesh = job.mesh;
    Sites sites{strip.count,
                job.equation.t,
                mesh.axis_of[0],
                nullptr,
                {},
                job.u + mesh.layout.offset(strip.at),
                mesh.layout.pitch,
                0,
                &mesh,
                {strip.at[0], strip.at[1], strip.at[2]}};
    for (int d = 0; d < 3; ++d) {
      const Mesh::Line& line = mesh.lines[d];
      const double* coordinate = (d == direction ? line.face + side - 1 : line.node) + strip.at[d];
      if (d == 0) sites.coordinate = coordinate;
      sites.elsewhere[mesh.axis_of[d]] = *coordinate;
    }
    if (direction >= 0) sites.partner = (2 * side - 1) * mesh.layout.stride[direction];
    return sites;
  }

  /// A term at the sites themselves.
  KOKKOS_INLINE_FUNCTION void evaluate(const Query& query, const Sites& sites, Values& out) const {
    const TermUse& use = job.form[query.term];
    if constexpr (WithSlope) {
      if (has_bit(query.variable.gradient < 0 ? use.fields : use.gradients, column)) {
        problem.template evaluate<true>(query, sites, out.value, out.slope);
        // sqrt(u) has no slope at 0. Newton steps off such a point with any finite one.
        for (int k = 0; k < sites.count; ++k) out.slope[k] = is_finite(out.slope[k]) ? out.slope[k] : 0;
        return;
      }
      for (int k = 0; k < sites.count; ++k) out.slope[k] = 0;
    }
    problem.template evaluate<false>(query, sites, out.value, nullptr);
  }

  KOKKOS_INLINE_FUNCTION Query query(Term term, int component = 0) const {
    return {term, job.field, component, {column}};
  }

  /// A term's mean over control volumes, or over faces or walls with the given normal. An interface through
  /// a site splits it, and the parts count by their size. With `in_series`, the two sides of a face count as
  /// resistances in a row.
  KOKKOS_INLINE_FUNCTION void average(const Query& query, const Sites& sites, Values& out, int normal = -1,
                                      bool in_series = false) const {
    if (job.form[query.term].piecewise) {
      average_parts(query, sites, out, normal, in_series);
    } else {
      evaluate(query, sites, out);
    }
  }

  /// Moves sites from their nodes to the centres of cells, along `directions`: upwards along those in
  /// `upwards`.
  KOKKOS_INLINE_FUNCTION void move_into_cells(Sites& sites, unsigned directions, unsigned upwards) const {
    for (int d = 0; d < job.mesh.layout.dim; ++d) {
      // Along the normal of a face, the sites are at a centre already.
      const bool below = has_bit(directions, d) ? !has_bit(upwards, d) : sites.partner < 0;
      const int cell = sites.cell[job.mesh.axis_of[d]] = sites.node[d] - (below ? 1 : 0);
      if (!has_bit(directions, d)) continue;
      const double* centre = job.mesh.lines[d].face + cell;
      if (d == 0) sites.coordinate = centre;
      sites.elsewhere[job.mesh.axis_of[d]] = *centre;
    }
    sites.in_cells = true;
  }

 private:
  KILN_NOINLINE KOKKOS_FUNCTION void average_parts(const Query& query, const Sites& sites, Values& out,
                                                   int normal, bool in_series) const {
    unsigned split = 0;
    for (int d = 0; d < job.mesh.layout.dim; ++d) {
      if (has_bit(job.form[query.term].axes, job.mesh.axis_of[d])) split |= 1U << d;
    }
    const unsigned series = in_series && !job.form[query.term].cellwise ? split & (1U << normal) : 0;
    if (normal >= 0) split &= ~(1U << normal);

    for (int k = 0; k < sites.count; ++k) out.set(k, 0.0);
    for (unsigned corner = 0; corner < 8; ++corner) {
      if ((corner & ~split) != 0) continue;
      Values part;
      evaluate_nudged(query, sites, split | series, corner, part);
      if (series != 0) {
        Values other;
        evaluate_nudged(query, sites, split | series, corner | series, other);
        for (int k = 0; k < sites.count; ++k) {
          const Number a = part.at(k, 1, 0);
          const Number b = other.at(k, 1, 0);
          part.set(k, a == b ? a : (a > 0 && b > 0 ? 2 * a * (b / (a + b)) : (b < a ? b : a)));
        }
      }
      const auto share = [&](int d, int k) {
        const double upper = job.mesh.lines[d].upper_share[sites.node[d] + k];
        return has_bit(split, d) ? (has_bit(corner, d) ? upper : 1 - upper) : 1;
      };
      const double across = share(1, 0) * share(2, 0);
      for (int k = 0; k < sites.count; ++k) {
        out.set(k, out.at(k, 1, 0) + part.at(k, 1, 0) * (across * share(0, k)));
      }
    }
  }

  // Moves the sites a hair along `directions`: upwards along those in `upwards`.
  KOKKOS_INLINE_FUNCTION void evaluate_nudged(const Query& query, Sites sites, unsigned directions,
                                              unsigned upwards, Values& out) const {
    // A wall's sites are on it, and so in no cell.
    if (job.form[query.term].cellwise && query.term != Term::boundary) {
      move_into_cells(sites, directions, upwards);
      return evaluate(query, sites, out);
    }
    double moved[strip_width];
    for (int d = 0; d < 3; ++d) {
      if (!has_bit(directions, d)) continue;
      const Mesh::Line& line = job.mesh.lines[d];
      const double hair = nudge_fraction * max(abs(line.lower), abs(line.upper));
      const double below = job.mesh.layout.periodic[d] ? line.upper - hair : line.lower + hair;
      const auto nudge = [&](double x) {
        x += has_bit(upwards, d) ? hair : -hair;
        return x < line.lower ? below : min(x, line.upper - hair);
      };
      double& fixed = sites.elsewhere[job.mesh.axis_of[d]];
      fixed = nudge(fixed);
      for (int k = 0; d == 0 && k < sites.count; ++k) moved[k] = nudge(sites.coordinate[k]);
      if (d == 0) sites.coordinate = moved;
    }
    evaluate(query, sites, out);
  }
};

}  // namespace kiln::detail
