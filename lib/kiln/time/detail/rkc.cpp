#include "kiln/time/detail/rkc.hpp"

#include <utility>

#include "kiln/multigrid/detail/fas/nonlinear_smoothers.hpp"
#include "kiln/solve/detail/classical/richardson.hpp"

namespace kiln::detail {
namespace {

// A Chebyshev polynomial and its first two derivatives, at one point.
struct Polynomial {
  double value, slope, curvature;

  Polynomial next(double x, const Polynomial& before) const {
    return {2 * x * value - before.value, 2 * value + 2 * x * slope - before.slope,
            4 * slope + 2 * x * curvature - before.curvature};
  }
};

// What the recurrence needs of an earlier stage.
struct EarlierStage {
  Polynomial chebyshev;
  double b;
  double part;  // of the step that the stage has reached
};

// s stages are stable up to a step times spectral radius of 0.65 (s^2 - 1).
double rkc2_stages(double stiffness) { return max(2, 1 + std::floor(sqrt(1 + 1.54 * stiffness))); }

NonlinearGrids::Shape one_grid() {
  NonlinearGrids::Shape shape;
  shape.most_grids = 1;
  return shape;
}

}  // namespace

RkcIntegrator::RkcIntegrator(Equations& equations, FieldsView u, const TimeOptions& options, Arena& arena)
    : TimeIntegrator(equations, std::move(u), options, 0, {Orders(options.scheme).highest, false}, nullptr,
                     arena),
      grids_(equations, one_grid(), arena),
      radius_(grids_.finest(), options.spectral_radius, arena),
      first_rate_(order() == 2 ? equations.layout().take<double>(arena, "first rate", equations.fields())
                               : nullptr) {
  options_.predictor = Predictor::last_value;  // the first stage starts from it
}

Status RkcIntegrator::attempt(const Step& step) {
  predict(step);
  NonlinearGrid& grid = grids_.finest();
  // The stages read the end of the step here, one over its length, and the state that it starts from.
  grid.pose({step.data_time, history_.shift(1, step.t), history_.state(0)}, u_, bounds_.lowest,
            bounds_.highest, data_time_);
  if (Status status = take_stable_step(); !status) return status;

  Status status = judge_updates(grid);
  const StopCriteria criteria = stop_criteria();
  for (int field = 0; status && field < grid.fields(); ++field) {
    // Up to about the tolerance, what the bounds held back is the error of the step.
    const double size = max(grid.updates.size[field], criteria.least_size[field]);
    if (grid.updates.clipped[field] > 30 * criteria.accuracy * size)
      status = report_out_of_bounds(grid, field);
  }
  if (!status) radius_.forget();
  if (status && options_.step == 0) estimate_error();
  return status;
}

// The radius may outgrow its estimate within the step, which is then taken again with more choice.
Status RkcIntegrator::take_stable_step() {
  NonlinearGrid& grid = grids_.finest();
  const Equation& step = grid.equation;
  if (Status status = radius_.update(); !status) return status;
  for (int repeats = 0;; ++repeats) {
    const double stiffness = radius_.value() / step.shift;
    const double stages = order() == 2 ? rkc2_stages(stiffness) : rkc1_stages(stiffness);
    if (!(stages <= most_stages)) return report_too_stiff(stages, step.t);
    if (order() == 2) {
      take_second_order_step(static_cast<int>(stages));
    } else {
      step_by_rkc1(grid, static_cast<int>(stages));
    }
    if (radius_.still_holds()) return {};
    if (repeats == 2)
      return Status(Cause::stalled, "the spectral radius outgrew its estimate in the step to t = %.9g",
                    step.t);
    equations_.vectors().combine(u_, 1, step.history);
    grid.updates = {};
  }
}

void RkcIntegrator::transfer(Archive& archive) {
  TimeIntegrator::transfer(archive);
  radius_.transfer(archive, "radius");
}

void RkcIntegrator::evaluate(double t, const Sweep& sweep) {
  for (int field = 0; field < equations_.fields(); ++field) {
    equations_.sweep(field, {t}, grids_.finest().u, sweep, equations_.free_box(field));
  }
  equations_.count_evaluation();
}

// Stage j multiplies a mode by a_j + b_j T_j(w0 + w1 z), which is exp(z) to second order from j = 2 on.
void RkcIntegrator::take_second_order_step(int stages) {
  NonlinearGrid& grid = grids_.finest();
  const double step = 1 / grid.equation.shift;
  const double start = grid.guess_time;
  const double w0 = 1 + 2 / (13 * square(stages));
  const double first_b = 1 / square(2 * w0);
  EarlierStage before{{1, 0, 0}, first_b, 0};
  EarlierStage last{{w0, 1, 0}, first_b, 0};
  Polynomial pair[2] = {before.chebyshev, last.chebyshev};
  for (int j = 2; j <= stages; ++j) pair[j % 2] = pair[(j + 1) % 2].next(w0, pair[j % 2]);
  const double w1 = pair[stages % 2].slope / pair[stages % 2].curvature;
  last.part = first_b * w1;

  equations_.impose_walls(start, grid.u);
  evaluate(start, {Sweep::Divisor::mass, first_rate_, 0});
  Iterates iterates(grid);
  iterates.advance({start}, {Sweep::Divisor::mass, nullptr, 1, 0, last.part * step});
  for (int j = 2; j <= stages; ++j) {
    const Polynomial chebyshev = last.chebyshev.next(w0, before.chebyshev);
    const double b = chebyshev.curvature / square(chebyshev.slope);
    const double mu = 2 * w0 * b / last.b;
    const double nu = -b / before.b;
    const double stride = mu * w1 / w0;
    const double a = 1 - last.b * last.chebyshev.value;
    iterates.advance({start + last.part * (grid.equation.t - start)}, {Sweep::Divisor::mass,
                                                                       nullptr,
                                                                       mu,
                                                                       nu,
                                                                       stride * step,
                                                                       {grid.equation.history, first_rate_},
                                                                       {1 - mu - nu, -a * stride * step}});
    const EarlierStage next{chebyshev, b, mu * last.part + nu * before.part + stride * (1 - a)};
    before = last;
    last = next;
  }
  iterates.finish();
}

// 4/5 of the defect in the trapezoidal rule:  0.8 (u0 - u1) + 0.4 h (f0 + f1).
void RkcIntegrator::estimate_error() {
  const Equation& equation = grids_.finest().equation;
  const double weight = 0.4 / equation.shift;
  evaluate(equation.t,
           {Sweep::Divisor::mass, spare(), -0.8, 0, weight, {equation.history, first_rate_}, {0.8, weight}});
}

}  // namespace kiln::detail
