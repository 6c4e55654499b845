#include "kiln/spacetime/detail/error_estimator.hpp"

#include "kiln/multigrid/detail/halving.hpp"

namespace kiln::detail {
namespace {

WindowConfig to_convergence(WindowConfig config) {
  const int steps = config.options.steps;
  config.smoothing = WindowSmoothing::lines;
  config.options = {};
  config.options.steps = steps;
  config.options.time_ratio = 1;
  return config;
}

}  // namespace

ErrorEstimator::ErrorEstimator(WindowGrid& fine, const WindowConfig& config, Arena& arena)
    : map_(halve_along(fine.layout(), (1U << fine.layout().dim) - 1)),
      halved_(fine.equations(), coarsen(fine.equations().domain(), map_), arena),
      window_(halved_.equations, to_convergence(config), arena),
      transfer_{fine, window_.finest(), map_, 1, arena},
      same_{halved_.equations.layout().take<double>(arena, "error estimate", 2 * fine.fields())},
      doubled_{halved_.equations.layout().take<double>(arena, "error estimate", 2 * fine.fields())} {}

bool ErrorEstimator::advance(Run& run, int ratio, bool continues) {
  WindowGrid& grid = window_.finest();
  TimeAxis& times = grid.times;
  transfer_.ratio = ratio;
  transfer_.restrict_times();
  transfer_.restrict_for_start();
  if (continues) {
    grid.vectors(2).combine(grid.u[-1], 1, run.past);
    halved_.equations.impose_walls(times.time(0), grid.u[0]);  // they may have jumped at a break
    times.set_time(-1, run.earlier_time);
    times.lay_out(grid.executor(), times.count(), times.formula());
  }
  StopCriteria criteria;
  criteria.accuracy = 1e-10;  // far below any error that is estimated
  const bool periodic = times.formula().periodic;
  if (periodic) grid.vectors(1).combine(run.past, 1, grid.u[0]);
  if (!window_.solve(criteria, periodic ? run.past : nullptr)) return false;
  grid.vectors(2).combine(run.past, 1, grid.u[times.count() - 1]);
  run.earlier_time = times.time(times.count() - 1);
  return true;
}

void ErrorEstimator::follow() {
  const WindowGrid& grid = window_.finest();
  const Uncounted uncounted(grid.executor());
  const TimeAxis& times = transfer_.fine.times;
  const bool continues = abs(times.time(0) - end_) <= 64 * epsilon * abs(end_) + 1e-290;
  end_ = times.end();
  valid_ = (valid_ || !continues) && advance(doubled_, 2, continues) && advance(same_, 1, continues);
  if (!valid_) return;

  // Richardson: an error of order p grows by 2^p - 1 times itself when the spacing is doubled.
  transfer_.subtract_fine();
  const Vectors<double> one{grid.executor(), grid.layout(), 1};
  const Vectors<double> near{grid.executor(), transfer_.agglomerated.layout(), 1};
  const FieldsView gaps =
      transfer_.agglomerated.of(grid.u[1]).from((times.count() - 1) * grid.fields() * near.layout.pitch);
  for (int field = 0; field < grid.fields(); ++field) {
    const Index at = field * grid.layout().pitch;
    const Index last = grid.u.pitch + at;
    estimates_[field] = {near.locate_largest(gaps.from(field * near.layout.pitch)).worst / 3,
                         one.locate_largest(doubled_.past.from(last), same_.past.from(last)).worst /
                             (times.formula().scheme == Scheme::bdf1 ? 1 : 3)};
  }
}

}  // namespace kiln::detail
