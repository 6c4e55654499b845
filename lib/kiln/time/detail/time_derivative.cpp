#include "kiln/time/detail/time_derivative.hpp"

#include "kiln/core/detail/require.hpp"

namespace kiln::detail {

TimeDerivative::TimeDerivative(Equations& equations, const TimeOptions& options, Arena& arena)
    : equations_(equations),
      history_(equations, options.scheme == Scheme::bdf2 ? 2 : 1, arena),
      present_(equations.layout().take<double>(arena, "history", equations.fields())),
      step_(options.step),
      trapezoidal_(options.scheme == Scheme::crank_nicolson) {
  const auto needs = [](bool holds, const char* what) {
    require(holds, "time.derivative = 2 needs %s", what);
  };
  needs(options.step > 0, "a fixed time.step");
  needs(trapezoidal_ || options.scheme == Scheme::bdf1 || options.scheme == Scheme::bdf2,
        "time.scheme crank-nicolson, bdf1 or bdf2: the higher orders amplify undamped waves");
  for (int field = 0; field < equations.fields(); ++field) {
    const ValueRange& capacity = equations.stats().fields[field].capacity;
    needs(!equations.form(field)[Term::storage].present, "a capacity in place of a storage");
    needs(capacity.smallest > 0, "a capacity that is nowhere zero");
  }
}

// A one-sided difference, since the formula may mean nothing before the start.
Status TimeDerivative::set_initial(double t, const FieldsView& scratch) {
  const double spacing = (t + max(step_ / 256, 16 * epsilon * abs(t))) - t;
  const Vectors<double> all = equations_.vectors();
  all.combine(present_, 0, nullptr);
  all.combine(scratch, 0, nullptr);
  constexpr double weights[] = {-1.5, 2, -0.5};
  for (int point = 0; point < 3; ++point) {
    equations_.set_initial(t + point * spacing, scratch);
    all.combine(present_, 1, present_, weights[point], scratch);
  }
  all.combine(present_, 1 / spacing, present_);
  const PerField norms = equations_.norms(present_);
  for (int field = 0; field < equations_.fields(); ++field) {
    if (is_finite(norms[field])) continue;
    return Status(Cause::not_finite,
                  "the starting velocity of '%s' is not finite (NaN or infinity), t = %.9g",
                  equations_.name(field), t);
  }
  return {};
}

void TimeDerivative::add_past(const FieldsView& result, double weight) {
  for (int back = 0; back < history_.count(); ++back) {
    if (past_[back] != 0)
      equations_.vectors().combine(result, 1, result, weight * past_[back], history_.state(back));
  }
}

void TimeDerivative::amend(const Weights& past, Equation& equation, const FieldsView& known) {
  past_ = trapezoidal_ ? Weights{1} : past;
  shift_ = equation.shift;
  add_past(known, (trapezoidal_ ? 2 : 1) / shift_);
  equation.shift = square(shift_);
}

void TimeDerivative::accept(const ConstFieldsView& u, const ConstFieldsView& start,
                            const ConstFieldsView& known) {
  equations_.vectors().combine(present_, shift_, u, -shift_, trapezoidal_ ? start : known);
  add_past(present_, trapezoidal_ ? -1 : 1);
}

void TimeDerivative::cut_short(double end, double t) {
  past_ = history_.interpolation(end, history_.count(), t);
  double own = 1;
  for (int back = 0; back < history_.count(); ++back) own -= past_[back];
  equations_.vectors().combine(present_, own, present_);
  add_past(present_, 1);
}

void TimeDerivative::transfer(Archive& archive) {
  archive.fields("velocity", equations_, present_);
  history_.transfer(archive, "velocity_history");
}

}  // namespace kiln::detail
