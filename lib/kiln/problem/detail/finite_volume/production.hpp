#pragma once

#include "kiln/problem/detail/finite_volume/cell_values.hpp"
#include "kiln/problem/detail/finite_volume/rows.hpp"
#include "kiln/problem/detail/finite_volume/total_sources.hpp"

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
        section_(job_.metrics.row_volume(strip)) {}

  KOKKOS_FORCEINLINE_FUNCTION void add() {
    const FieldForm& form = job_.form;
    alignas(row_alignment) double volumes[Problem::may_have_shape ? strip_width : 1];
    length_ = volume_row(terms_, whole_.strip, volumes);
    Values values;
    if constexpr (with_slope) {
      if (Problem::outline.source_gradients && has_bit(form[Term::source].gradients, terms_.column))
        run_part<Problem>([&] { add_gradient_slopes(values); });
      if (terms_.has(Term::rate) && has_bit(form[Term::rate].fields, terms_.column))
        run_part<Problem>([&] { add_rate_slopes(values); });
    } else {
      if (terms_.has(Term::rate)) add_term(terms_.query(Term::rate), values);
    }
    if constexpr (Rows::with_value) {
      if (job_.equation.tau != nullptr) {
        const double* tau = terms_.row(job_.equation.tau, whole_.strip);
        for (int k = 0; k < sites_.count; ++k) rows_.value[k] += tau[k];
      }
    }
    if constexpr (Problem::may_have_shape && Rows::with_value) {
      if (job_.source_count > 0)
        add_total_sources(Terms<Problem, false>{terms_.problem, job_, terms_.slice}, whole_.strip,
                          rows_.value);
    }
    Samples<false> forcing;
    Values stored;
    add_densities(source_row(values), forcing_row(forcing), stored);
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
  KOKKOS_INLINE_FUNCTION void add_density(const Density density, int point = centre_point) {
    const auto target = rows_.target(whole_, point, point == no_point ? centre_point : no_point);
    const double* length = length_;
    const double section = section_;
    const int count = sites_.count;
    KILN_INDEPENDENT
    for (int k = 0; k < count; ++k) target.add(k, Number(density(k)) * (length[k] * section));
  }

  KOKKOS_INLINE_FUNCTION void add_term(const Query& query, Values& values, int point = centre_point) {
    average_over_volumes(terms_, query, whole_.strip, values);
    add_density([&](int k) { return values.at(k, 1, 0); }, point);
  }

  // A thread must not choose between addresses.
  struct Copy {
    double entry;

    KOKKOS_FORCEINLINE_FUNCTION Copy(const double* row) : entry(*row) {}
    KOKKOS_FORCEINLINE_FUNCTION double operator[](int /*k*/) const { return entry; }
  };
  using Row = std::conditional_t<is_lean<Problem>, Copy, const double*>;

  // A term and its slope, each times a weight. So that one loop serves all equations, what is absent has no
  // weight and any row of finite numbers.
  struct Weighted {
    Row value, slope;
    double value_weight = 0, slope_weight = 0;

    KOKKOS_FORCEINLINE_FUNCTION Number operator[](int k) const {
      Number number = value_weight * value[k];
      if constexpr (with_slope) number.slope[0] = slope_weight * slope[k];
      return number;
    }
  };
  KOKKOS_INLINE_FUNCTION Weighted absent() const { return {length_, length_}; }
  KOKKOS_INLINE_FUNCTION Weighted evaluated(Term term, Values& values) const {
    average_over_volumes(terms_, terms_.query(term), whole_.strip, values);
    return {values.value, with_slope ? values.slope : values.value, 1, 1};
  }

  KOKKOS_INLINE_FUNCTION Weighted source_row(Values& values) const {
    const TermUse& use = job_.form[Term::source];
    const bool counts = terms_.has(Term::source) && (Rows::with_value || has_bit(use.fields, terms_.column));
    return counts ? evaluated(Term::source, values) : absent();
  }

  KOKKOS_INLINE_FUNCTION Weighted forcing_row(Samples<false>& values) const {
    if (!Rows::with_value || !terms_.has(Term::forcing)) return absent();
    if (job_.stored.forcing != nullptr)
      return {job_.stored.forcing.row(job_.metrics.layout.offset(whole_.strip.at), sites_.count), length_, 1};
    const Terms<Problem, false> plain{terms_.problem, job_, terms_.slice};
    average_over_volumes(plain, plain.query(Term::forcing), whole_.strip, values);
    return {values.value, length_, 1};
  }

  KOKKOS_INLINE_FUNCTION void add_densities(const Weighted source, const Weighted forcing, Values& values) {
    const double shift = terms_.slice.shift;
    const double offset = job_.offset;
    const auto produced = [=](int k) {
      return source[k] + (forcing.value_weight * forcing.value[k] + offset);
    };
    if (shift == 0 && source.value_weight == 0 && forcing.value_weight == 0 && offset == 0) return;
    if (shift == 0) return add_density(produced);

    const bool is_own = terms_.column == job_.field;
    const double past = job_.equation.history == nullptr ? 0 : 1;
    const double* history = past == 0 ? length_ : terms_.row(job_.equation.history, whole_.strip);
    const bool stores = terms_.has(Term::storage);
    // The slope of the field itself comes apart, since it has no row.
    const Weighted stored = stores ? evaluated(Term::storage, values) : Weighted{u_, length_, 1};
    const double own = !stores && is_own ? 1 : 0;
    const auto change = [=](int k) {
      Number difference = stored[k] - past * history[k];
      if constexpr (with_slope) difference.slope[0] += own;
      return difference;
    };
    if (with_slope && stores && is_own) check_capacity(values.slope);
    if (stores || !terms_.has(Term::capacity))
      return add_density([=](int k) { return produced(k) - change(k) * shift; });
    const Weighted capacity = evaluated(Term::capacity, values);
    check_capacity(values.value);
    add_density([=](int k) { return produced(k) - capacity[k] * change(k) * shift; });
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
  KOKKOS_INLINE_FUNCTION void add_gradient_slopes(Values& values) {
    KILN_ROLLED
    for (int d = 0; d < job_.metrics.layout.dim; ++d) {
      Query query = terms_.query(Term::source);
      query.variable.gradient = job_.metrics.axis_of[d];
      terms_.average(query, terms_.sites(whole_.strip), values);
      const Strip& strip = terms_.anew(whole_.strip);
      const bool has_body = terms_.marks(strip) != nullptr;
      for (int k = 0; has_body && k < sites_.count; ++k)
        add_through_derivative(rows_, k, terms_.node(strip, k).of_field(terms_.column), centre_point, d,
                               values.slope[k] * length_[k] * section_);
      for (int side = 0; !has_body && side < 2; ++side) {
        const auto target = rows_.target(whole_, centre_point, centre_point + (2 * side - 1) * point_step(d));
        const double* slope =
            job_.metrics.lines[d].slope[side].row(entry_of(strip.at, d), d == 0 ? sites_.count : 1);
        for (int k = 0; k < sites_.count; ++k) {
          target.add(k, values.at(k, -1, 1) * (slope[d == 0 ? k : 0] * length_[k] * section_));
        }
      }
    }
  }

  KOKKOS_INLINE_FUNCTION void add_rate_slopes(Values& values) {
    const int dim = job_.metrics.layout.dim;
    KILN_ROLLED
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
  const double* length_ = nullptr;  ///< while `add` runs
  double section_;
};

/// storage(u) + step * residual / (volume * capacity), in place of the residual.
template <class Problem>
KOKKOS_INLINE_FUNCTION void take_euler_step(const Terms<Problem, false>& terms, const Strip& strip,
                                            double step, double* residual) {
  const FieldJob& job = terms.job;
  const double* u = terms.row(job.u, strip);
  const bool stores = terms.has(Term::storage);
  const bool weighs = !stores && terms.has(Term::capacity);
  Samples<false> values;
  if (stores || weighs)
    average_over_volumes(terms, terms.query(stores ? Term::storage : Term::capacity), strip, values);
  double volumes[strip_width];
  const double* length = volume_row(terms, strip, volumes);
  for (int k = 0; k < strip.count; ++k) {
    const double mass = length[k] * job.metrics.row_volume(strip) * (weighs ? values.value[k] : 1);
    residual[k] = (stores ? values.value[k] : u[k]) + (mass == 0 ? 0 : step * residual[k] / mass);
  }
}

/// Does with the rows of a strip what the job asks for.
template <class Problem>
KOKKOS_INLINE_FUNCTION void finish_residual(const Terms<Problem, false>& terms, const ResidualJob& job,
                                            const Strip& strip, ResidualRows& rows, Reduction& totals) {
  rows.totals(job, strip, totals);
  const double step = job.euler_step * terms.slice.weight;
  if (step != 0) run_part<Problem>([&] { take_euler_step(terms, strip, step, rows.value); });
  rows.store(job, strip, terms.slice.fields_before);
}

}  // namespace kiln::detail
