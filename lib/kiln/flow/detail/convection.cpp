#include "kiln/flow/detail/convection.hpp"

#include <algorithm>

#include "kiln/core/detail/require.hpp"

namespace kiln::detail::flow {
namespace {

using Problem = Convection::Problem;

constexpr double most_steps = 1e9;
// Of a step: what is left of the span beyond a whole number of steps, if less, is rounding.
constexpr double step_slack = 1e-9;
constexpr const char* wall_names[] = {"the temperature of x_lower", "the temperature of x_upper",
                                      "the temperature of y_lower", "the temperature of y_upper"};

// The last one may be shorter.
double steps_in(const Convection::Span& span) {
  return max(1.0, std::ceil((span.end - span.start) / span.step - step_slack));
}

int window_of(const Problem& problem) {
  return problem.span ? static_cast<int>(min(problem.window, steps_in(*problem.span))) : 0;
}

// From samples of the walls over the span, and of the initial state.
double temperature_range(const Problem& problem) {
  constexpr int samples = 16;
  const Convection::Span span = problem.span.value_or(Convection::Span{0, 0, 0});
  const Cells& cells = problem.cells;
  double least = problem.span && !problem.initial ? 0 : infinity;
  double most = -least;
  const auto note = [&](const Convection::Function& function, double x, double y, double t) {
    const double value = function ? function(cells.coordinate(0, x), cells.coordinate(1, y), t) : NAN;
    if (!is_finite(value)) return;
    least = min(least, value);
    most = max(most, value);
  };
  for (int i = 0; i <= samples; ++i) {
    for (int j = 0; j <= samples; ++j) {
      const double a = static_cast<double>(i) / samples;
      const double b = static_cast<double>(j) / samples;
      const double t = span.start + b * (span.end - span.start);
      note(problem.initial, a, b, span.start);
      for (int end = 0; end < 2; ++end) {
        note(problem.walls[end], end, a, t);
        note(problem.walls[2 + end], a, end, t);
      }
    }
  }
  return max(most - least, 0.0);
}

// Point smoothing fails where buoyancy outweighs diffusion within a cell, so the last grid is the first
// whose cells have a Rayleigh number of some tens, as far as a banded solve can afford.
double coarsest_cells(const Problem& problem) {
  if (problem.coarsest_cells > 0) return problem.coarsest_cells;
  const double rayleigh = problem.rayleigh * temperature_range(problem) / min(problem.prandtl, 1.0);
  const double spacing = std::cbrt(12 / max(rayleigh, epsilon));
  return std::clamp(problem.cells.length(0) * problem.cells.length(1) / square(spacing), 64.0, 2500.0);
}

Fluid fluid_of(const Problem& problem) {
  Fluid fluid{problem.rayleigh, problem.prandtl, {}, problem.time_parallel};
  for (int side = 0; side < 4; ++side) fluid.heated[side] = static_cast<bool>(problem.walls[side]);
  return fluid;
}

}  // namespace

void Convection::check(const Problem& problem) {
  const std::array<bool, 4> heated = fluid_of(problem).heated;
  require(problem.span || std::count(heated.begin(), heated.end(), true) > 0,
          "a steady state needs a wall with a given temperature");
  const double steps = problem.span ? steps_in(*problem.span) : 0;
  require(!(steps > most_steps), "the span takes %g steps; the limit is %g", steps, most_steps);
  if (static_cast<double>(problem.cells.layout().pitch) * window_of(problem) > 0x1p48) {
    throw Error(Status(Code::out_of_memory, "the window holds more than 2^48 nodes"));
  }
}

Convection::Convection(const Problem& problem, int depth, Executor& executor, Arena& arena)
    : problem_(problem),
      iteration_(
          problem.cells,
          [&](const Cells& cells) {
            return std::make_unique<Boussinesq>(cells, fluid_of(problem), window_of(problem), executor,
                                                arena);
          },
          {coarsest_cells(problem), problem.cycle, problem.sweeps, depth}, arena),
      system_(static_cast<Boussinesq&>(iteration_.finest())),
      time_(problem.span ? problem.span->start : 0) {}

const char* Convection::method() const {
  if (!problem_.span) return "fas";
  return problem_.time_parallel ? "time-parallel" : "parabolic";
}

std::string Convection::stages() const {
  std::string words = "natural convection in the mixed form; ";
  if (problem_.span) words += "backward Euler in windows of " + std::to_string(window_of(problem_)) + ", ";
  if (iteration_.levels() == 1) return words + "Newton with banded factors";
  return words + "nested iteration, " +
         cycle_name(problem_.cycle, problem_.sweeps.before, problem_.sweeps.after) +
         " cycles with red-black smoothing";
}

Status Convection::heat_walls(double time, const FieldsView& step) {
  // In this order the walls across x keep the corners.
  for (int side = 3; side >= 0; --side) {
    if (!problem_.walls[side]) continue;
    const Status status = sample(
        system_, layer(system_.cells.nodes(), side), wall_names[side],
        [&](double x, double y) { return problem_.walls[side](x, y, time); },
        system_.field(step, temperature));
    if (!status) return {status.code(), "%s, t = %g", status.message(), time};
  }
  return {};
}

Status Convection::load(const Problem& problem) {
  if (problem.initial) {
    const Status status = sample(
        system_, system_.unknown[temperature], "the initial temperature",
        [&](double x, double y) { return problem.initial(x, y, time_); },
        system_.field(system_.latest(), temperature));
    if (!status) return status;
  }
  return heat_walls(time_, system_.latest());
}

Target::Scales Convection::scales(const PerField& norms) {
  const double h = min(system_.cells.spacing(0), system_.cells.spacing(1));
  const double length = min(system_.cells.length(0), system_.cells.length(1));
  const double speed = 4 * norms[stream] / sqrt(static_cast<double>(system_.box().size())) / length;
  const auto diagonal = [&](double diffusion) {
    return system_.inverse_step + (4 * diffusion / h + speed) / h;
  };
  // In units of the vorticity's equation: heat acts on it through the buoyancy.
  const double heat_weight = problem_.rayleigh > 0 ? problem_.prandtl * problem_.rayleigh * length : 1;
  const double mismatch_weight = system_.inverse_step + problem_.prandtl / square(length);
  return {{1, heat_weight, mismatch_weight},
          diagonal(problem_.prandtl) * norms[laplacian] + heat_weight * diagonal(1) * norms[temperature] +
              mismatch_weight * 4 / square(h) * norms[stream]};
}

Status Convection::open_window(int steps, double step) {
  iteration_.set_window(steps, step);
  system_.vectors().combine(system_.rhs, 0, nullptr);
  for (int n = 0; n < steps; ++n) {
    const FieldsView values = system_.at_step(system_.state, n);
    system_.one_step().combine(values, 1, system_.latest());
    window_end_ = time_ + (n + 1) * step;
    if (problem_.span->end - window_end_ < step_slack * step) window_end_ = problem_.span->end;
    if (Status status = heat_walls(window_end_, values); !status) return status;
  }
  return {};
}

void Convection::close_window() {
  system_.one_step().combine(system_.latest(), 1, system_.at_step(system_.state, system_.steps - 1));
  system_.derive_motion();
  system_.executor.counters().steps += system_.steps;
  time_ = window_end_;
}

Status Convection::march() {
  const Span& span = *problem_.span;
  Counters& counters = system_.executor.counters();
  const double total = steps_in(span);
  const double whole = std::floor((span.end - span.start) / span.step + step_slack);
  int window = window_of(problem_);
  while (counters.steps < total) {
    const double done = static_cast<double>(counters.steps);
    time_ = span.start + done * span.step;  // so that rounding does not add up
    const int steps = done < whole ? static_cast<int>(min(window, whole - done)) : 1;
    Status status = open_window(steps, done < whole ? span.step : span.end - time_);
    // Later, the last state is a better guess than a coarse grid's.
    if (status) status = iteration_.converge(*this, problem_.tolerance, done == 0);
    if (status) {
      close_window();
    } else if (steps > 1) {
      counters.rejected_steps += steps;
      window = steps / 2;
    } else if (status.code() == Code::not_converged) {
      return {status.cause(), "in the step from t = %g %s; try a shorter step or a finer grid", time_,
              status.message()};
    } else {
      return status;
    }
  }
  time_ = span.end;
  return {};
}

Status Convection::solve() {
  const Status status = problem_.span ? march() : iteration_.converge(*this, problem_.tolerance, true);
  system_.derive_motion();
  if (status || problem_.span) return status;
  return {status.cause(), "%s; the grid may be too coarse for this Rayleigh number, or no steady flow exists",
          status.message()};
}

FieldsView Convection::values(int output) const {
  return output < vorticity ? system_.field(system_.latest(), output)
                            : system_.field(system_.defect, output - vorticity);
}

// The one-sided difference of order 2, (3 T_0 - 4 T_1 + T_2) / (2 h), averaged along the wall.
double Convection::inflow(int side) const {
  const Cells& cells = system_.cells;
  const auto along = [&](int depth) {
    return summarise(system_, layer(cells.nodes(), side, depth), 2, values(heat)).integral;
  };
  return (3 * along(0) - 4 * along(1) + along(2)) /
         (2 * cells.spacing(side / 2) * cells.length(1 - side / 2));
}

}  // namespace kiln::detail::flow
