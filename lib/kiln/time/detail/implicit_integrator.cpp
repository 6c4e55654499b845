#include "kiln/time/detail/implicit_integrator.hpp"

#include <utility>

namespace kiln::detail {

ImplicitIntegrator::ImplicitIntegrator(Equations& equations, NonlinearSolver& solver, FieldsView u,
                                       const TimeOptions& options, double residual_reduction, int most_stages,
                                       Arena& arena)
    : TimeIntegrator(equations, std::move(u), options, residual_reduction,
                     storage_for(equations, solver, options), &solver.noise_size(), arena),
      solver_(solver) {
  if (most_stages > 0) corrector_.emplace(equations, most_stages);
}

// Beside a solver that saves memory, do without the state that only the predictor would use. The known side
// of backward Euler is then the last state itself, unless a field has a storage.
TimeIntegrator::Storage ImplicitIntegrator::storage_for(const Equations& equations,
                                                        const NonlinearSolver& solver,
                                                        const TimeOptions& options) {
  if (!solver.is_low_storage()) return {states_for(options), true};
  const Orders orders(options.scheme);
  return {
      options.step > 0 && !orders.chosen ? orders.highest : states_for(options),
      options.derivative != 1 || options.scheme != Scheme::bdf1 || equations.structure().has(Term::storage)};
}

// The pipeline: predictor, nested iteration, Newton, multigrid. Nested iteration starts Newton's first
// correction on the coarse grids, and multigrid cycles finish that and every later one.
Status ImplicitIntegrator::attempt(const Step& step) {
  const bool trapezoidal = is_trapezoidal(step.order);
  Equation equation;
  if (Status status = form_equation(step, trapezoidal, equation); !status) return status;
  is_explicit_ = corrector_ && attempt_explicitly(step, equation);
  if (is_explicit_) return {};
  history_.follow_storage(false, data_time_);
  predict(step, trapezoidal ? nullptr : known_);
  complete_known_side(step, trapezoidal, equation);

  const LastStep rates{&history_, trapezoidal ? imin(2, history_.count()) : step.order, step.t,
                       step.data_time};
  StopCriteria criteria = stop_criteria();
  criteria.step = &rates;
  criteria.guess_is_start = options_.predictor == Predictor::last_value || history_.count() == 1;
  criteria.first_correction = Start::coarser_grid;
  solver_.set_bounds(bounds_.lowest, bounds_.highest);
  return solver_.solve(equation, u_, criteria);
}

// The solver's vectors hold every other stage, such that the last one is in u_.
bool ImplicitIntegrator::attempt_explicitly(const Step& step, const Equation& equation) {
  constexpr int most_failures = 2;
  for (int failures = 0; failures < most_failures; ++failures) {
    if (corrector_->needs_radius(equation.shift)) {
      restore();
      corrector_->find_radius(data_time_, u_);
    }
    const int stages = corrector_->stages(equation.shift, step.order, failures);
    if (stages == 0) return false;
    FieldsView guess = u_;
    FieldsView other = solver_.lend(0);
    if (stages % 2 == 1) std::swap(guess, other);
    history_.follow_storage(true, data_time_);
    for (int place = 0; equations_.structure().has(Term::storage) && place < history_.capacity(); ++place)
      history_.keep_storage_in(place, solver_.lend(place + 1));
    predict(step, known_, guess);
    equations_.impose_walls(step.data_time, other);
    if (corrector_->correct(equation, stages, guess, other, bounds_, {norm_.scales(), iteration_error()}))
      return true;
  }
  corrector_->note_defeat();
  return false;
}

void ImplicitIntegrator::forget_steps() {
  solver_.forget();
  if (corrector_) corrector_->forget();
}

bool ImplicitIntegrator::note_accepted() {
  if (corrector_) corrector_->note_step();
  return is_explicit_;
}

Status ImplicitIntegrator::make_consistent(const Step& step, double shift) {
  Equation equation{step.data_time, shift, known_ != nullptr ? ConstFieldsView(known_) : history_.state(0)};
  predict(step, known_);
  complete_known_side(step, false, equation);
  solver_.set_bounds(bounds_.lowest, bounds_.highest);
  const LastStep at_rest{nullptr, 0, t_, step.data_time};
  StopCriteria criteria = consistency_criteria();
  criteria.step = &at_rest;
  return solver_.solve(equation, u_, criteria);
}

// A step solves  f(t, u) = shift (storage(u) - known).  With a step h from the state u0:
//
//   BDF:          shift = sum of 1 / (t - t_j),  known = sum of w_j storage(u_j),  over `order` past states
//   trapezoidal:  shift = 2 / h,                 known = storage(u0) + h / 2 f(t0, u0)
//
// The predictor forms the first sum on its way, since it reads the same states.
Status ImplicitIntegrator::form_equation(const Step& step, bool trapezoidal, Equation& equation) {
  equation = {step.data_time, shift_of(step),
              known_ != nullptr ? ConstFieldsView(known_) : history_.state(0)};
  if (!trapezoidal) return {};
  restore();
  const Residual rate =
      equations_.euler_step(data_time_, u_, pow(equation.shift, -options_.derivative), known_);
  return rate.finite() ? Status() : equations_.report(rate.fault, t_);
}

// For the fields whose storage is not the field itself, and for a second derivative in time.
void ImplicitIntegrator::complete_known_side(const Step& step, bool trapezoidal, Equation& equation) {
  const Weights past = history_.backward_differences(step.order, step.t);
  for (int field = 0; field < equations_.fields() && !trapezoidal; ++field) {
    for (int back = 0; back < step.order && equations_.form(field)[Term::storage].present; ++back) {
      const double t = back == 0 ? data_time_ : history_.time(back);
      equations_.assume(history_.quantities(back));
      equations_.add_storage(field, t, history_.state(back), past[back], back == 0 ? 0 : 1, known_);
    }
  }
  equations_.assume(equations_.quantities());
  if (derivative_) derivative_->amend(past, equation, known_);
}

void ImplicitIntegrator::transfer(Archive& archive) {
  TimeIntegrator::transfer(archive);
  solver_.transfer(archive);
  if (corrector_) corrector_->transfer(archive);
}

}  // namespace kiln::detail
