#pragma once

#include "kiln/problem/detail/finite_volume/advection.hpp"
#include "kiln/problem/detail/finite_volume/crossings.hpp"
#include "kiln/problem/detail/finite_volume/face_gradients.hpp"
#include "kiln/problem/detail/finite_volume/surface_fluxes.hpp"
#include "kiln/problem/detail/finite_volume/tensor_diffusion.hpp"

namespace kiln::detail {

/// Whether anything passes between the nodes, that has a slope if slopes are taken.
template <class Problem, bool WithSlope>
KOKKOS_INLINE_FUNCTION bool flows_through_faces(const Terms<Problem, WithSlope>& terms) {
  const FieldForm& form = terms.job.form;
  const bool is_coupled = !WithSlope || terms.column == terms.job.field ||
                          has_bit(form[Term::diffusion].fields | form[Term::potential].fields, terms.column);
  return terms.advects() || (is_coupled && form[Term::diffusion].present);
}

/// What enters a strip's control volumes beside plain diffusion: through their faces, and through walls.
template <class Problem, class Rows>
class OtherFluxes {
 public:
  static constexpr bool with_slope = Rows::with_slope;

  KOKKOS_INLINE_FUNCTION OtherFluxes(const Terms<Problem, with_slope>& terms, Rows& rows, Reduction& totals)
      : terms_(terms), job_(terms.job), rows_(rows), totals_(totals) {}

  /// What faces bring beside plain diffusion. `limits` checks a potential and applies the least diffusivity.
  enum class Step { limits, advection, inlet, tensor, gradients };

  KOKKOS_FORCEINLINE_FUNCTION bool takes(Step step) const {
    switch (step) {
      case Step::limits:
        return terms_.has(Term::potential) || (with_slope && job_.least_diffusivity != 0);
      case Step::advection:
        return terms_.advects();
      case Step::inlet:
        return terms_.has(Term::velocity);
      case Step::tensor:
        return Problem::outline.tensor && job_.form.tensor && job_.scope.conserved;
      case Step::gradients:
        break;
    }
    return has_gradient_slopes && has_bit(job_.form.face_gradients(), terms_.column);
  }
  /// Calls use(step, e) with each step that the job takes, as a std::integral_constant. The last two come
  /// once for each direction e of a derivative.
  template <int First = 0, class Use>
  KOKKOS_FORCEINLINE_FUNCTION void for_each_step(const Use& use) const {
    constexpr auto step = static_cast<Step>(First);
    KILN_ROLLED
    for (int e = 0; takes(step) && e < (step >= Step::tensor ? job_.metrics.layout.dim : 1); ++e)
      use(std::integral_constant<Step, step>(), e);
    if constexpr (step != Step::gradients) for_each_step<First + 1>(use);
  }
  KOKKOS_FORCEINLINE_FUNCTION bool amends_faces() const {
    bool any = false;
    for_each_step([&](auto /*step*/, int /*e*/) { any = true; });
    return any;
  }

  /// Adds what the faces on one side bring.
  KILN_NOINLINE KOKKOS_FUNCTION void amend(const Faces& faces, const FaceTerms<with_slope>& rows) {
    for_each_step(
        [&](auto step, int e) { call_out_of_line([&] { take<decltype(step)::value>(faces, rows, e); }); });
  }

  /// One step of that.
  template <Step Which>
  KOKKOS_FORCEINLINE_FUNCTION void take(const Faces& faces, [[maybe_unused]] const FaceTerms<with_slope> rows,
                                        [[maybe_unused]] int e) {
    [[maybe_unused]] const auto target = [&](const Faces& same) {
      return rows_.target(same.piece, centre_point, same.point());
    };
    if constexpr (Which == Step::limits) apply_limits(faces, rows);
    if constexpr (Which == Step::advection) add_advection(terms_, target, faces, rows);
    if constexpr (Which == Step::inlet && Problem::outline.has(Term::velocity))
      carry_inlet_source(terms_, target, faces, rows.diffusion);
    if constexpr (Which == Step::tensor && Problem::outline.tensor) {
      if (e != faces.direction) add_cross_flux(terms_, rows_, faces, e);
    }
    if constexpr (Which == Step::gradients && has_gradient_slopes) {
      if (e == faces.direction || job_.form.sideways)
        add_face_gradient_slopes(terms_.by_gradient(e), rows_, faces, rows, e);
    }
  }

  /// For a residual: notes the nodes at which a tensor is indefinite.
  KOKKOS_FORCEINLINE_FUNCTION void check([[maybe_unused]] const Strip& strip) {
    if constexpr (!with_slope && Problem::outline.tensor) {
      if (job_.form.tensor) run_part<Problem>([&] { check_tensor(terms_, strip, totals_); });
    }
  }

  /// Adds what enters through the surfaces that have a value.
  KOKKOS_FORCEINLINE_FUNCTION void add_crossings([[maybe_unused]] const Strip& strip) {
    if constexpr (Problem::may_have_shape) {
      if (job_.metrics.body.has_crossings && flows_through_faces(terms_))
        Crossings<Problem, Rows>(terms_, rows_, totals_, strip).add();
    }
  }
  /// Likewise those that have a flux.
  KOKKOS_FORCEINLINE_FUNCTION void add_elements([[maybe_unused]] const Strip& strip) {
    if constexpr (Problem::may_have_shape) {
      if (job_.form[Term::boundary].present && job_.form.has_flux(surface_label))
        SurfaceFluxes<Problem, Rows>(terms_, rows_, totals_, strip).add_elements();
    }
  }

  /// Adds what enters through those nodes of a strip that lie on a wall, if that has a flux.
  KOKKOS_FORCEINLINE_FUNCTION void add_wall(const Faces& wall) {
    if (takes(wall) && !(Problem::may_have_shape && job_.metrics.is_cell_centred))
      run_part<Problem>([&] { add_flux(wall); });
  }
  /// The same for a cell-centred grid, whose walls lie half a cell from the nodes.
  KOKKOS_FORCEINLINE_FUNCTION void add_distant_wall([[maybe_unused]] const Strip& strip,
                                                    [[maybe_unused]] const Faces& wall) {
    if constexpr (Problem::may_have_shape && is_general<Problem>) {
      if (job_.metrics.is_cell_centred && takes(wall))
        SurfaceFluxes<Problem, Rows>(terms_, rows_, totals_, strip).add_wall(wall);
    }
  }

 private:
  using Values = Samples<with_slope>;
  using Number = typename Values::Number;
  using Row = TermRow<with_slope>;
  static constexpr bool has_gradient_slopes = Problem::outline.flux_gradients && !Rows::with_value;

  KOKKOS_INLINE_FUNCTION void apply_limits(const Faces& faces, const FaceTerms<with_slope>& rows) {
    if (job_.form[Term::diffusion].present && terms_.has(Term::potential))
      check_potential(faces, rows.diffusion, rows.own, rows.other);
    if constexpr (with_slope) {
      const FaceMeasure conductance = faces.conductance(job_.metrics);
      const double least = job_.least_diffusivity;
      // What the slopes lack to be those of a face with the least diffusivity.
      const auto target = rows_.target(faces.piece, centre_point, faces.point());
      for (int k = 0; least != 0 && k < faces.piece.strip.count; ++k) {
        const Number flux = rows.diffusive_inflow(k);
        Number missing;
        missing.slope[0] = -max(0, max(least, 0) + flux.slope[0]);
        missing.slope[1] = max(0, max(least, 0) - flux.slope[1]);
        target.add(k, missing * conductance[k]);
      }
    }
  }

  // Notes where a potential falls as the field rises, and the largest diffusivity.
  KOKKOS_INLINE_FUNCTION void check_potential(const Faces& faces, const Row& diffusion, const Row& own,
                                              const Row& other) {
    const Strip& strip = faces.piece.strip;
    const double* u = terms_.row(job_.u, strip);
    const double* next = terms_.row(job_.u, faces.neighbours());
    const TermUse& use = job_.form[Term::potential];
    const bool secant = use.axes == 0 && use.fields == 1U << job_.field;
    Index suspect = 0;
    for (int k = 0; secant && k < strip.count; ++k) {
      suspect += (other.value[k] - own.value[k]) * (next[k] - u[k]) < 0 ? 1 : 0;
    }
    for (int k = 0; suspect > 0 && k < strip.count; ++k) {
      // Between closer values the secant is mostly rounding.
      if (!(abs(next[k] - u[k]) > 1e-8 * abs(u[k])) || faces.area(job_.metrics)[k] == 0) continue;
      const double least = diffusion.value[k] * (other.value[k] - own.value[k]) / (next[k] - u[k]);
      if (least < 0) note_fault(totals_, job_.metrics.layout, strip, k, Fault::negative_diffusivity, -least);
    }
    if constexpr (with_slope) {
      if ((job_.form[Term::diffusion].fields | use.fields) == 0) return;
      // Only a strip with a new maximum needs the slow loop.
      Index higher = 0;
      const double known = totals_.peak[FieldJob::diffusivity];
      for (int k = 0; k < strip.count; ++k) higher += diffusion.value[k] * own.slope[k] > known ? 1 : 0;
      for (int k = 0; higher > 0 && k < strip.count; ++k)
        totals_.raise(FieldJob::diffusivity, diffusion.value[k] * own.slope[k]);
    }
  }

  KOKKOS_INLINE_FUNCTION bool takes(const Faces& wall) const {
    const int side = wall.wall(job_.metrics);
    const bool is_left_out = (job_.scope.label >= 0 && job_.scope.label != side) || job_.scope.unit_flux;
    return job_.form[Term::boundary].present && job_.form.has_flux(side) &&
           (!is_left_out || job_.form.patches.on[side] != 0);
  }

  // A flux wall brings in its boundary term times the area.
  KOKKOS_INLINE_FUNCTION void add_flux(Faces wall) {
    const Strip& nodes = wall.piece.strip;
    double open[strip_width];
    if constexpr (Problem::may_have_shape) {
      for (int k = 0; k < nodes.count; ++k)
        open[wall.piece.first + k] =
            job_.metrics.body.exists() ? terms_.node(nodes, k).aperture(wall.direction, wall.side) : 1;
      wall.open = open;
      if (nodes.count == 1 && open[wall.piece.first] == 0) return;  // a row that ends outside the body
    }
    const bool has_gradients =
        has_gradient_slopes && has_bit(job_.form[Term::boundary].gradients, terms_.column);
    KILN_ROLLED
    for (int d = -1; d < (has_gradients ? job_.metrics.layout.dim : 0); ++d) {
      const auto terms = terms_.by_gradient(d);
      wall = terms.anew(wall);
      Values inflow;
      terms.average(terms.query(Term::boundary, wall.wall(job_.metrics)), terms.sites(nodes), inflow,
                    wall.direction);
      wall = terms.anew(wall);
      const FaceMeasure area = wall.area(job_.metrics);
      const auto target = rows_.target(wall.piece, centre_point, no_point);
      for (int k = 0; d < 0 && k < nodes.count; ++k) {
        if (area[k] != 0) target.add(k, inflow.at(k, 1, 0) * area[k]);
      }
      if constexpr (has_gradient_slopes) {
        for (int k = 0; d >= 0 && k < nodes.count; ++k)
          add_through_derivative(rows_, wall.piece.first + k, terms.node(nodes, k).of_field(terms.column),
                                 centre_point, d, inflow.slope[k] * area[k]);
      }
    }
  }

  const Terms<Problem, with_slope>& terms_;
  const FieldJob& job_;
  Rows& rows_;
  Reduction& totals_;
};

}  // namespace kiln::detail
