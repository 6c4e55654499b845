#include "kiln/spacetime/detail/time_axis.hpp"

#include <algorithm>

#include "kiln/grid/detail/launch/launch.hpp"
#include "kiln/spacetime/detail/time_ranks.hpp"

namespace kiln::detail {
namespace {

// The levels travel in the kernel's arguments, since a copy to the device would allocate.
struct StoreLevels {
  static constexpr const char* label = "kiln.times";
  static constexpr int most = 32;
  ArrayView<TimeLevel> to;
  TimeLevel levels[most];

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    for (int k = strip.at[0]; k < strip.at[0] + strip.count; ++k) to[k] = levels[k];
  }
};

}  // namespace

TimeAxis::TimeAxis(int capacity, Arena& arena)
    : times_(capacity + 2), levels_(capacity), table_(arena.take<TimeLevel>("time levels", capacity)) {}

void TimeAxis::lay_out(Executor& executor, int count, const Formula& formula) {
  count_ = count;
  formula_ = formula;
  if (formula.periodic) set_time(-1, time(0) - (time(count) - time(count - 1)));
  double before = time(0) - time(-1);
  for (int n = 1; n <= count; ++n) {
    double step = time(n) - time(n - 1);
    // Steps that differ only by rounding get the same shift, so that they can share a Jacobian.
    if (n > 1 && abs(step - before) <= 4 * epsilon * max(abs(time(n)), abs(time(0)))) step = before;
    TimeLevel& level = levels_[n - 1];
    level = {{time(n), formula.shift > 0 ? formula.shift : 1 / step, 1},
             {{time(n - 1), 0, 1}, {time(n - 1), 0, 0}}};
    if (is_trapezoidal()) {
      level.now.shift = 2 / step;
      level.past[0].weight = step / 2;
    } else if (formula.scheme == Scheme::bdf2 && (n > 1 || formula.uses_earlier)) {
      // After a step b, BDF2 with a step h has shift = 1/h + 1/(h + b), and known = u[n-1] + weight (u[n-1] -
      // u[n-2]).
      const double weight = square(step) / (before * (before + 2 * step));
      level.now.shift += 1 / (step + before);
      level.past[0].weight = 1 + weight;
      level.past[1] = {time(n - 2), 0, -weight};
    }
    before = step;
  }
  for (int first = 0; first < count; first += StoreLevels::most) {
    const int number = imin(StoreLevels::most, count - first);
    StoreLevels kernel{table_.from(first), {}};
    std::copy_n(levels_.begin() + first, number, kernel.levels);
    executor.run(task(kernel, Box().with(0, 0, number)));
  }
}

void TimeAxis::coarsen(Executor& executor, const TimeAxis& finer, int ratio, const TimeRanks& others) {
  const int count = (finer.count() + ratio - 1) / ratio;
  set_time(-1, finer.time(-1));
  for (int n = 0; n <= count; ++n) set_time(n, finer.time(imin(n * ratio, finer.count())));
  others.receive(times_[0]);
  others.send(time(count - 1));
  lay_out(executor, count, finer.formula());
}

Batch TimeAxis::batch(const Steps& steps, Index pitch, int back) const {
  constexpr int moments = sizeof(TimeLevel) / sizeof(Moment);
  return {view_as<const Moment>(table_).from(moments * (steps.first - 1) + back), moments * steps.step,
          steps.count, pitch * steps.step};
}

}  // namespace kiln::detail
