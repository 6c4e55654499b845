#include "kiln/spacetime/detail/smoothers.hpp"

#include "kiln/multigrid/detail/fas/nonlinear_smoothers.hpp"
#include "kiln/spacetime/detail/coupling.hpp"

namespace kiln::detail {
namespace {

// The sweeps of a grid, with their reductions added up over the time levels.
class Sweeper {
 public:
  Sweeper(WindowGrid& grid, WindowSmoothing smoothing) : grid_(grid), smoothing_(smoothing) {}

  void sweep(const Steps& steps) {
    for (int field = 0; field < grid_.fields(); ++field) sweep(field, steps);
  }

  void record() {
    for (int field = 0; field < grid_.fields(); ++field) grid_.space.record(field, partials_[field]);
    for (int level = 1; level < grid_.times.count(); ++level) grid_.equations().count_evaluation();
    partials_ = {};
  }

 private:
  void sweep(int field, const Steps& steps) {
    const bool lines = smoothing_ == WindowSmoothing::lines;
    // Only the trapezoidal rule's known side depends on the other colours.
    const bool refreshes =
        grid_.times.is_trapezoidal() && (lines || smoothing_ == WindowSmoothing::parallel_b);
    if (lines && has_own_inertia(grid_.equations().form(field))) find_inertia(field);
    const Colours colours(grid_.space);
    for (int colour = 0; colour < colours.count(); ++colour) {
      const bool fresh = colour == 0 || refreshes;
      if (fresh && smoothing_ != WindowSmoothing::sequential) grid_.pass_past();
      if (steps.count == 0) continue;
      if (fresh) form_known(grid_, field, steps);
      const Box box = colours.rows(grid_.equations().free_box(field), colour);
      Sweep sweep;
      sweep.nodes = {NodeSet::Kind::colour, colour % 2};
      sweep.result = grid_.u[steps.first];
      merge(partials_[field],
            lines ? relax_lines(field, sweep, box)
                  : grid_.space.sweep(field, grid_.equation(steps), sweep.result, sweep, box));
      grid_.fill_halo(steps);
    }
  }

  Reduction relax_lines(int field, Sweep sweep, const Box& box) {
    sweep.own = 0;
    sweep.result = grid_.defect[1];
    sweep.divisors = grid_.diagonal[1];
    Reduction totals =
        grid_.equations().sweep(field, grid_.equation(grid_.times.all()), grid_.u[1], sweep, box);
    for (double& sum : totals.sum) sum = 0;
    merge(totals, solve_time_lines(grid_, field, box, sweep.nodes.index));
    return totals;
  }

  // It is the diagonal of an equation that has no other term, at rest.
  void find_inertia(int field) {
    const Equations& equations = grid_.equations();
    SweepJob job{equations.job(field, grid_.equation(grid_.times.all()), grid_.u[1]), {}};
    job.equation.history = job.u;
    job.form = {};
    for (const Term term : {Term::capacity, Term::storage}) job.form[term] = equations.form(field)[term];
    job.sweep.divisor = Sweep::Divisor::diagonal;
    job.sweep.result = grid_.defect[1];
    job.sweep.divisors = grid_.inertia[1];
    equations.problem().run(grid_.executor(), job, equations.free_box(field));
  }

  WindowGrid& grid_;
  WindowSmoothing smoothing_;
  std::array<Reduction, max_fields> partials_ = {};
};

}  // namespace

void smooth(WindowGrid& grid, WindowSmoothing smoothing, int sweeps) {
  Sweeper sweeper(grid, smoothing);
  const int count = grid.times.count();
  if (smoothing == WindowSmoothing::sequential) {
    grid.receive_past();
    for (int level = 1; level <= count; ++level) {
      for (int n = 0; n < sweeps; ++n) sweeper.sweep({level, 1});
    }
    grid.send_past();
    return sweeper.record();
  }
  for (int n = 0; n < sweeps; ++n) {
    if (smoothing == WindowSmoothing::zebra) {
      sweeper.sweep({1, (count + 1) / 2, 2});
      sweeper.sweep({2, count / 2, 2});
    } else {
      sweeper.sweep(grid.times.all());
    }
    sweeper.record();
  }
}

}  // namespace kiln::detail
