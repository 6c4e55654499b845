// The smoothers of a window.

#include "kiln/multigrid/detail/fas/nonlinear_smoothers.hpp"
#include "kiln/spacetime/detail/window_grid.hpp"

namespace kiln::detail {
namespace {

// It is the diagonal of an equation that has no other term, at rest.
void find_inertia(const WindowGrid& grid, int field) {
  const Equations& equations = grid.equations();
  SweepJob job{equations.job(field, grid.equation(grid.times.all()), grid.u[1]), {}};
  job.equation.history = job.u;
  job.form = {};
  for (const Term term : {Term::capacity, Term::storage}) job.form[term] = equations.form(field)[term];
  job.sweep.divisor = Sweep::Divisor::diagonal;
  job.sweep.result = grid.defect[1];
  job.sweep.divisors = grid.inertia[1];
  equations.problem().run(grid.executor(), job, equations.free_box(field));
}

Reduction relax_lines(const WindowGrid& grid, int field, Sweep sweep, const Box& box) {
  sweep.own = 0;
  sweep.result = grid.defect[1];
  sweep.divisors = grid.diagonal[1];
  Reduction totals = grid.equations().sweep(field, grid.equation(grid.times.all()), grid.u[1], sweep, box);
  for (double& sum : totals.sum) sum = 0;
  merge(totals, solve_time_lines(grid, field, box, sweep.nodes.index));
  return totals;
}

// Adds what it finds to `totals`.
void sweep_field(WindowGrid& grid, WindowSmoothing smoothing, int field, const Steps& steps,
                 Reduction& totals) {
  const bool lines = smoothing == WindowSmoothing::lines;
  // Only the trapezoidal rule's known side depends on the other colours.
  const bool refreshes = grid.times.is_trapezoidal() && (lines || smoothing == WindowSmoothing::parallel_b);
  if (lines && has_own_inertia(grid.equations().form(field))) find_inertia(grid, field);
  const int colours = count_colours(grid.space);
  for (int colour = 0; colour < colours; ++colour) {
    const bool fresh = colour == 0 || refreshes;
    if (fresh && smoothing != WindowSmoothing::sequential) grid.pass_past();
    if (steps.count == 0) continue;
    if (fresh) form_known(grid, field, steps);
    const Box box = rows_of_colour(grid.equations().free_box(field), colour, colours);
    Sweep sweep;
    sweep.nodes = {NodeSet::Kind::colour, colour % 2};
    sweep.result = grid.u[steps.first];
    merge(totals, lines ? relax_lines(grid, field, sweep, box)
                        : grid.space.sweep(field, grid.equation(steps), sweep.result, sweep, box));
    grid.fill_halo(steps);
  }
}

}  // namespace

void smooth(WindowGrid& grid, WindowSmoothing smoothing, int sweeps) {
  const int count = grid.times.count();
  std::array<Reduction, max_fields> totals = {};  // added up over the time levels
  const auto sweep = [&](const Steps& steps) {
    for (int field = 0; field < grid.fields(); ++field)
      sweep_field(grid, smoothing, field, steps, totals[field]);
  };
  const auto record = [&] {
    for (int field = 0; field < grid.fields(); ++field) grid.space.record(field, totals[field]);
    for (int level = 1; level < count; ++level) grid.equations().count_evaluation();
    totals = {};
  };

  if (smoothing == WindowSmoothing::sequential) {
    grid.receive_past();
    for (int level = 1; level <= count; ++level) {
      for (int n = 0; n < sweeps; ++n) sweep({level, 1});
    }
    grid.send_past();
    return record();
  }
  for (int n = 0; n < sweeps; ++n) {
    if (smoothing == WindowSmoothing::zebra) {
      sweep({1, (count + 1) / 2, 2});
      sweep({2, count / 2, 2});
    } else {
      sweep(grid.times.all());
    }
    record();
  }
}

}  // namespace kiln::detail
