#pragma once

#include "kiln/problem/detail/finite_volume/face_diffusion.hpp"
#include "kiln/problem/detail/finite_volume/inlet_source.hpp"
#include "kiln/problem/detail/finite_volume/material_diffusion.hpp"

namespace kiln::detail {

/// What flows into the control volumes of a strip through their faces. Coefficients are evaluated on the
/// face, and both of its nodes compute the same flux, so nothing is lost between them.
template <class Problem, class Rows>
class Transport {
 public:
  static constexpr bool with_slope = Rows::with_slope;
  using Values = Samples<with_slope>;
  using Number = typename Values::Number;

  KOKKOS_INLINE_FUNCTION Transport(const Terms<Problem, with_slope>& terms, Rows& rows, Reduction& totals,
                                   double least_diffusivity)
      : terms_(terms), job_(terms.job), rows_(rows), totals_(totals), least_diffusivity_(least_diffusivity) {}

  KOKKOS_INLINE_FUNCTION void add(const Strip& strip) {
    const Layout& layout = job_.metrics.layout;
    const Piece whole{strip, 0};
    bool moves = job_.form[Term::diffusion].present || job_.form[Term::velocity].present;
    if constexpr (!with_slope) moves = moves && !add_material_diffusion(terms_, strip, rows_.value);
    Values storage;
    const Row own = potential(strip, storage);
    FaceDiffusion<Problem, with_slope> diffusion(terms_, strip, totals_);
    for (int d = 0; d < layout.dim; ++d) {
      for (int side = 0; side < 2; ++side) {
        const Faces inner{whole.with_neighbour(layout, d, side), d, side};
        if (moves && inner.piece.strip.count > 0) {
          const int first = diffusion.evaluate(inner.piece, d, side);
          add_faces(inner, own.from(inner.piece.first),
                    Row{diffusion.values(), diffusion.slopes(1 - side), diffusion.slopes(side)}.from(first));
        }
        const int wall = 2 * job_.metrics.axis_of[d] + side;
        if (has_bit(job_.form.sides, wall) && job_.form.walls[wall] == Wall::flux) {
          add_wall({whole.on_wall(layout, d, side), d, side}, wall);
        }
      }
    }
    if (job_.form.tensor && !with_slope) check_tensor(strip);
  }

 private:
  using Row = TermRow<with_slope>;

  KOKKOS_INLINE_FUNCTION const double* field(const Strip& strip) const {
    return job_.u + job_.field * job_.metrics.layout.pitch + job_.metrics.layout.offset(strip.at);
  }

  // u(second) - u(first) for the job's own field.
  KOKKOS_INLINE_FUNCTION Number rise(double first, double second) const {
    Number difference = second - first;
    if constexpr (with_slope) {
      difference.slope[1] = terms_.column == job_.field ? 1 : 0;
      difference.slope[0] = -difference.slope[1];
    }
    return difference;
  }

  KOKKOS_INLINE_FUNCTION Row potential(const Strip& strip, Values& storage) const {
    if (job_.form[Term::potential].present) {
      terms_.evaluate(terms_.query(Term::potential), terms_.sites(strip), storage);
      return {storage.value, storage.slope};
    }
    const double slope = terms_.column == job_.field ? 1 : 0;
    for (int k = 0; with_slope && k < strip.count; ++k) storage.slope[k] = slope;
    return {field(strip), storage.slope};
  }

  KOKKOS_INLINE_FUNCTION void add_faces(const Faces& faces, const Row own, const Row diffusion) {
    const GridMetrics& metrics = job_.metrics;
    const int d = faces.direction;
    const int count = faces.piece.strip.count;
    const FaceMeasure conductance =
        faces.measure(metrics, [&](const GridMetrics::Line& line) { return line.conductance[d]; });
    const auto target = rows_.target(faces.piece, centre_point, faces.point());

    Values storage;
    const Row other = potential(faces.neighbours(), storage);
    if (job_.form[Term::diffusion].present) {
      check_diffusivity(faces, diffusion, own, other);
      KILN_SIMD
      for (int k = 0; k < count; ++k)
        target.add(k, diffusion.on_face(k) * other.above(own, k) * conductance[k]);
    }
    if constexpr (with_slope) {
      for (int k = 0; least_diffusivity_ != 0 && k < count; ++k) {
        const Number flux = diffusion.on_face(k) * other.above(own, k);
        Number missing;
        missing.slope[0] = -max(0, max(least_diffusivity_, 0) + flux.slope[0]);
        missing.slope[1] = max(0, max(least_diffusivity_, 0) - flux.slope[1]);
        target.add(k, missing * conductance[k]);
      }
    }
    if (job_.form[Term::velocity].present) add_advection(faces, diffusion, conductance, own, other);
    for (int e = 0; job_.form.tensor && e < metrics.layout.dim; ++e) {
      if (e != d) add_cross_flux(faces, e);
    }
  }

  // Notes where a potential falls as the field rises, and the largest diffusivity.
  KOKKOS_INLINE_FUNCTION void check_diffusivity(const Faces& faces, const Row& diffusion, const Row& own,
                                                const Row& other) {
    const Strip& strip = faces.piece.strip;
    const double* u = field(strip);
    const double* next = field(faces.neighbours());
    const TermUse& use = job_.form[Term::potential];
    const bool secant = use.present && use.axes == 0 && use.fields == 1U << job_.field;
    Index suspect = 0;
    for (int k = 0; secant && k < strip.count; ++k) {
      suspect += (other.value[k] - own.value[k]) * (next[k] - u[k]) < 0 ? 1 : 0;
    }
    for (int k = 0; suspect > 0 && k < strip.count; ++k) {
      if (!(abs(next[k] - u[k]) > 1e-8 * abs(u[k]))) continue;
      const double least = diffusion.value[k] * (other.value[k] - own.value[k]) / (next[k] - u[k]);
      if (least < 0) note_fault(totals_, job_.metrics.layout, strip, k, Fault::negative_diffusivity, -least);
    }
    if constexpr (with_slope) {
      if ((job_.form[Term::diffusion].fields | use.fields) == 0) return;
      // Only a strip with a new maximum needs the slow loop.
      Index higher = 0;
      const double known = totals_.peak[0];
      for (int k = 0; k < strip.count; ++k) higher += diffusion.value[k] * own.slope[k] > known ? 1 : 0;
      for (int k = 0; higher > 0 && k < strip.count; ++k) totals_.raise(0, diffusion.value[k] * own.slope[k]);
    }
  }

  // Central differences, plus the least diffusion that keeps the neighbour's weight from turning negative:
  // none up to a cell Peclet number of 2.
  KILN_NOINLINE KOKKOS_FUNCTION void add_advection(const Faces& faces, const Row& diffusion,
                                                   const FaceMeasure& conductance, const Row& own,
                                                   const Row& other) {
    const Sites sites = terms_.sites(faces.piece.strip, faces.direction, faces.side);
    Values velocity;
    terms_.average(terms_.query(Term::velocity, job_.metrics.axis_of[faces.direction]), sites, velocity,
                   faces.direction);
    const FaceMeasure area = faces.area(job_.metrics);
    const double* u = field(faces.piece.strip);
    const double* next = field(faces.neighbours());
    const auto target = rows_.target(faces.piece, centre_point, faces.point());
    for (int k = 0; k < sites.count; ++k) {
      const Number outflow = velocity.at(k, 0.5, 0.5) * (0.5 * faces.sign() * area[k]);
      const Number step = rise(u[k], next[k]);
      const Number upwinding = abs(outflow) * step;
      const Number diffusive = diffusion.on_face(k) * other.above(own, k) * conductance[k];
      bool too_fast = abs(value_of(upwinding)) > abs(value_of(diffusive));
      if constexpr (with_slope) {
        if (next[k] == u[k] && diffusive.value == 0) {
          too_fast = abs(upwinding.slope[1]) > abs(diffusive.slope[1]);
        }
      }
      // Cross-diffusion may run up the field's own gradient. The flux must not jump there.
      const double sense = value_of(step) * value_of(diffusive) < 0 ? -1 : 1;
      target.add(k, (too_fast ? upwinding - diffusive * sense : Number(0.0)) - outflow * step);
    }
    carry_inlet_source(terms_, rows_, faces, diffusion, conductance, velocity);
  }

  // The flux through the faces that the gradient along direction e drives: the mean of that gradient at
  // the face's two nodes, each made of its differences to both sides.
  KILN_NOINLINE KOKKOS_FUNCTION void add_cross_flux(const Faces& faces, int e) {
    const Sites sites = terms_.sites(faces.piece.strip, faces.direction, faces.side);
    const GridMetrics& metrics = job_.metrics;
    Values diffusion;
    terms_.average(terms_.query(Term::diffusion, 3 * metrics.axis_of[faces.direction] + metrics.axis_of[e]),
                   sites, diffusion, faces.direction);
    const FaceMeasure area = faces.area(metrics);
    for (int end = 0; end < 2; ++end) {
      const Piece nodes{end == 0 ? faces.piece.strip : faces.neighbours(), faces.piece.first};
      const int point = end == 0 ? centre_point : faces.point();
      for (int side = 0; side < 2; ++side) {
        const Faces sideways{nodes.with_neighbour(metrics.layout, e, side), e, side};
        const Strip& strip = sideways.piece.strip;
        if (strip.count == 0) continue;
        Values storage[2];
        const Row base = potential(strip, storage[0]);
        const Row beside = potential(sideways.neighbours(), storage[1]);
        const auto through_diffusion = rows_.target(sideways.piece, centre_point, faces.point());
        const auto through_gradient =
            rows_.target(sideways.piece, point, point + sideways.point() - centre_point);
        const int skipped = sideways.piece.first - faces.piece.first;
        for (int k = 0; k < strip.count; ++k) {
          const int at[3] = {strip.at[0] + k, strip.at[1], strip.at[2]};
          double weight = 0.5 * faces.sign() * area[skipped + k] * metrics.lines[e].slope[side][at[e]];
          for (int d = 0; d < 3; ++d) weight *= metrics.lines[d].stretch[e][at[d]];
          const Number difference = beside.above(base, k) * weight;
          through_gradient.add(k, difference * diffusion.value[skipped + k]);
          if (with_slope)
            through_diffusion.add(k, diffusion.at(skipped + k, 0.5, 0.5) * value_of(difference));
        }
      }
    }
  }

  KILN_NOINLINE KOKKOS_FUNCTION void check_tensor(const Strip& strip) {
    const int dim = job_.metrics.layout.dim;
    Values entries[6];  // xx, xy, yy, xz, yz, zz
    for (int b = 0, n = 0; b < dim; ++b) {
      for (int a = 0; a <= b; ++a) {
        terms_.evaluate(terms_.query(Term::diffusion, 3 * a + b), terms_.sites(strip), entries[n++]);
      }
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
      if (max(abs(xy), max(abs(xz), abs(yz))) > 1 + 1e-9 || determinant < -1e-9) {
        note_fault(totals_, job_.metrics.layout, strip, k, Fault::indefinite_tensor);
      }
    }
  }

  KILN_NOINLINE KOKKOS_FUNCTION void add_wall(const Faces& wall, int side) {
    if (wall.piece.strip.count == 0) return;
    Values inflow;
    terms_.average(terms_.query(Term::boundary, side), terms_.sites(wall.piece.strip), inflow,
                   wall.direction);
    const FaceMeasure area = wall.area(job_.metrics);
    const auto target = rows_.target(wall.piece, centre_point, no_point);
    for (int k = 0; k < wall.piece.strip.count; ++k) target.add(k, inflow.at(k, 1, 0) * area[k]);
  }

  const Terms<Problem, with_slope>& terms_;
  const FieldJob& job_;
  Rows& rows_;
  Reduction& totals_;
  double least_diffusivity_;
};

}  // namespace kiln::detail
