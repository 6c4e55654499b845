#pragma once

#include "kiln/problem/detail/finite_volume/cell_values.hpp"
#include "kiln/problem/detail/finite_volume/rows.hpp"

namespace kiln::detail {

/// What the control volumes of a strip gain from sources, less what they store:
///   volume * (source + forcing + rate + offset - shift * (storage(u) - history)) + tau.
template <class Problem, class Rows>
class Production {
 public:
  static constexpr bool with_slope = Rows::with_slope;
  using Values = Samples<with_slope>;
  using Number = typename Values::Number;

  KOKKOS_INLINE_FUNCTION Production(const Terms<Problem, with_slope>& terms, Rows& rows, Reduction& totals,
                                    const Strip& strip)
      : terms_(terms),
        job_(terms.job),
        rows_(rows),
        totals_(totals),
        whole_{strip, 0},
        sites_(terms.sites(strip)),
        u_(terms.row(job_.u, strip, reach())),
        length_(job_.metrics.lines[0].volume.row(strip.at[0], strip.count)),
        section_(job_.metrics.row_volume(strip)) {}

  KOKKOS_INLINE_FUNCTION void add() {
    const FieldForm& form = job_.form;
    Values values;
    if (form[Term::source].present) add_term(terms_.query(Term::source), values);
    if constexpr (with_slope) {
      if (has_bit(form[Term::source].gradients, terms_.column)) add_gradient_slopes(values);
      if (has_bit(form[Term::rate].fields, terms_.column)) add_rate_slopes(values);
    } else {
      if (form[Term::rate].present) add_term(terms_.query(Term::rate), values);
    }
    if constexpr (Rows::with_value) {
      if (job_.offset != 0) add_density([&](int) { return job_.offset; });
      if (job_.equation.tau != nullptr) {
        const double* tau = terms_.row(job_.equation.tau, whole_.strip);
        for (int k = 0; k < sites_.count; ++k) rows_.value[k] += tau[k];
      }
      if (form[Term::forcing].present && job_.stored.forcing != nullptr) {
        const double* forcing =
            job_.stored.forcing.row(job_.metrics.layout.offset(whole_.strip.at), sites_.count);
        add_density([=](int k) { return forcing[k]; });
      } else if (form[Term::forcing].present) {
        add_term(terms_.query(Term::forcing), values);
      }
    }
    if (terms_.slice.shift != 0) add_storage(values);
  }

 private:
  // How far from a node a source with gradients, or a rate, may read.
  KOKKOS_INLINE_FUNCTION Index reach() const {
    const Index* stride = job_.metrics.layout.stride;
    return job_.form[Term::source].gradients != 0 || job_.form[Term::rate].present
               ? stride[0] + stride[1] + stride[2]
               : 0;
  }

  template <class Density>
  KOKKOS_INLINE_FUNCTION void add_density(const Density& density, int point = centre_point) {
    const auto target = rows_.target(whole_, point, point == no_point ? centre_point : no_point);
    const double* length = length_;
    const double section = section_;
    const int count = sites_.count;
    KILN_SIMD
    for (int k = 0; k < count; ++k) target.add(k, Number(density(k)) * (length[k] * section));
  }

  KOKKOS_INLINE_FUNCTION void add_term(const Query& query, Values& values, int point = centre_point) {
    average_over_volumes(terms_, query, whole_.strip, values);
    add_density([&](int k) { return values.at(k, 1, 0); }, point);
  }

  KOKKOS_INLINE_FUNCTION void add_storage(Values& values) {
    const double shift = terms_.slice.shift;
    const double* u = u_;
    const double past = job_.equation.history == nullptr ? 0 : 1;
    const double* history = past == 0 ? u : terms_.row(job_.equation.history, whole_.strip);
    const double own = terms_.column == job_.field ? 1 : 0;
    const auto change = [=](int k) {
      Number difference = u[k] - past * history[k];
      if constexpr (with_slope) difference.slope[0] = own;
      return difference;
    };
    if (job_.form[Term::storage].present) {
      average_over_volumes(terms_, terms_.query(Term::storage), whole_.strip, values);
      if (with_slope && own != 0) check_capacity(values.slope);
      add_density([&](int k) { return (values.at(k, 1, 0) - past * history[k]) * -shift; });
    } else if (job_.form[Term::capacity].present) {
      average_over_volumes(terms_, terms_.query(Term::capacity), whole_.strip, values);
      check_capacity(values.value);
      add_density([&](int k) { return values.at(k, 1, 0) * change(k) * -shift; });
    } else {
      add_density([&](int k) { return change(k) * -shift; });
    }
  }

  KOKKOS_INLINE_FUNCTION void check_capacity(const double* capacity) {
    Index negative = 0;
    for (int k = 0; k < sites_.count; ++k) negative += capacity[k] < 0 ? 1 : 0;
    for (int k = 0; negative > 0 && k < sites_.count; ++k) {
      if (capacity[k] < 0)
        note_fault(totals_, job_.metrics.layout, whole_.strip, k, Fault::negative_capacity);
    }
  }

  // The chain rule through Sites::gradient, whose weights are the metrics' `slope`.
  KILN_NOINLINE KOKKOS_FUNCTION void add_gradient_slopes(Values& values) {
    for (int d = 0; d < job_.metrics.layout.dim; ++d) {
      Query query = terms_.query(Term::source);
      query.variable.gradient = job_.metrics.axis_of[d];
      terms_.average(query, sites_, values);
      for (int side = 0; side < 2; ++side) {
        const auto target = rows_.target(whole_, centre_point, centre_point + (2 * side - 1) * point_step(d));
        const double* slope =
            job_.metrics.lines[d].slope[side].row(whole_.strip.at[d], d == 0 ? sites_.count : 1);
        for (int k = 0; k < sites_.count; ++k) {
          target.add(k, values.at(k, -1, 1) * (slope[d == 0 ? k : 0] * length_[k] * section_));
        }
      }
    }
  }

  KILN_NOINLINE KOKKOS_FUNCTION void add_rate_slopes(Values& values) {
    const int dim = job_.metrics.layout.dim;
    for (int point = 0; point < point_count; ++point) {
      if ((dim < 3 && point_shift(point, 2) != 0) || (dim < 2 && point_shift(point, 1) != 0)) continue;
      Query query = terms_.query(Term::rate);
      query.variable.point = point;
      add_term(query, values, point);
    }
  }

  const Terms<Problem, with_slope>& terms_;
  const FieldJob& job_;
  Rows& rows_;
  Reduction& totals_;
  Piece whole_;
  Sites sites_;
  const double* u_;
  const double* length_;
  double section_;
};

}  // namespace kiln::detail
