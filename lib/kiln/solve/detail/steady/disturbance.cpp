#include "kiln/solve/detail/steady/disturbance.hpp"

#include <algorithm>

namespace kiln::detail {
namespace {

// Backward Euler steps at the start, which damp the stiff modes.
constexpr int smoothing_steps = 4;
constexpr int most_disturbed_steps = 120;
// At one half, a step would amplify exactly the modes that grow. A little more damps the stiff ones.
constexpr double implicit_share = 0.51;
// Steps lengthen while the disturbance changes by less than this part in one.
constexpr double least_change = 0.3;
// So this many steps of one length hold half a swing. Growth in proportion to time does not last so long.
constexpr int window = 12;

// How far each field has moved, in small changes.
class Amplitudes {
 public:
  void measure(const StateUnderTest& state) {
    Equations& equations = state.equations;
    const Vectors<double> vectors{equations.executor(), equations.layout(), 1};
    const PerField before = moved_;
    for (int field = 0; field < equations.fields(); ++field) {
      const Index at = field * equations.layout().pitch;
      moved_[field] =
          vectors.locate_largest(state.u.from(at), state.saved.from(at)).worst / state.small_change[field];
      recent_[field] = max(moved_[field], 0.9 * recent_[field]);
    }
    change_ = 0;
    for (int field = 0; field < equations.fields(); ++field) {
      if (moved_[field] > 1e-3 * largest())
        change_ = max(change_, abs(moved_[field] - before[field]) / min(recent_[field], 3 * largest()));
    }
  }

  void scale(double factor) {
    for (double& one : moved_) one *= factor;
    for (double& one : recent_) one *= factor;
  }

  int leader() const {
    return static_cast<int>(std::max_element(moved_.begin(), moved_.end()) - moved_.begin());
  }
  double largest() const { return moved_[leader()]; }
  double change() const { return change_; }

 private:
  PerField moved_ = {}, recent_ = {};
  double change_ = 0;
};

// known = keep * known + weight * storage(u)
void add_storage(const StateUnderTest& state, double keep, double weight) {
  Equations& equations = state.equations;
  for (int field = 0; field < equations.fields(); ++field) {
    const auto known = equations.field_of(state.work, field);
    if (equations.form(field)[Term::storage].present) {
      equations.add_storage(field, 0, state.u, weight, keep, state.work);
    } else {
      Vectors<double>{equations.executor(), equations.layout(), 1}.combine(
          known, weight, equations.field_of(state.u, field), keep, keep == 0 ? nullptr : known);
    }
  }
}

}  // namespace

int follow_disturbance(const StateUnderTest& state, NonlinearSolver& solver, double fastest_rate,
                       double slowest_rate) {
  Equations& equations = state.equations;
  const Vectors<double> vectors = equations.vectors();
  StopCriteria criteria;
  criteria.accuracy = 1e-3 * small_part;
  criteria.share = 1e-2;
  criteria.near = true;
  for (int field = 0; field < equations.fields(); ++field) {
    // Fields that mirror each other must not be raised alike.
    state.raise(field, 1.0 / (1 + 2 * field) - 0.2, 0.5);
    criteria.least_size[field] =
        state.small_change[field] / small_part * sqrt(static_cast<double>(equations.layout().box().size()));
  }

  add_storage(state, 0, 1);

  Amplitudes amplitudes;
  double shift = 2 * fastest_rate;
  double first_peak = 0;  // in the first window since the step changed
  for (int step = 0, held = 0; step < most_disturbed_steps; ++step, ++held) {
    // The midpoint rule: a backward Euler step over a share of the time, carried on to its end.
    if (!solver.solve({0, shift, state.work}, state.u, criteria)) return growth_unknown;
    const double share = step < smoothing_steps ? 1 : implicit_share;
    add_storage(state, 1 - 1 / share, 1 / share);
    amplitudes.measure(state);
    if (amplitudes.largest() < 1e-3) return none_grows;
    if (held < window) first_peak = max(first_peak, amplitudes.largest());
    if (held >= 2 * window && amplitudes.largest() > 1.5 * first_peak) return amplitudes.leader();

    if (amplitudes.largest() > 30) {  // keep it linear
      const double factor = 1 / amplitudes.largest();
      vectors.combine(state.u, factor, state.u, 1 - factor, state.saved);
      equations.impose_walls(0, state.u);
      add_storage(state, 0, 1);
      amplitudes.scale(factor);
      first_peak *= factor;
    }
    if (step < smoothing_steps || amplitudes.change() >= least_change) continue;
    if (shift < 0.01 * slowest_rate) return none_grows;
    shift /= amplitudes.change() < 0.3 * least_change ? 2 : 1.3;
    first_peak = 0;
    held = -1;
  }
  return none_grows;
}

}  // namespace kiln::detail
