#pragma once

#include <array>

#include "kiln/detail/engines/engine.hpp"
#include "kiln/grid/view.hpp"
#include "kiln/quantities/detail/user_coupling.hpp"

namespace kiln {

namespace detail {
struct SolverAccess;
}

/// The method and the memory that a Solver with these arguments would use. Allocates no grid.
template <class Physics, int Dim>
Plan plan(const Physics& physics, const Grid<Dim>& grid, const Options& options = {}) {
  return detail::Engine::plan(*detail::make_coupled_operator<Dim>(physics), detail::Domain(grid), options);
}

/// Solves a problem on a grid. The constructor takes all the memory, and throws Error if it cannot; no
/// other member allocates or throws. After a failure the solution is the last good one.
template <int Dim>
class Solver {
 public:
  template <class Physics>
  Solver(const Physics& physics, const Grid<Dim>& grid, const Options& options = {})
      : problem_(detail::make_coupled_operator<Dim>(physics)),
        engine_(problem_, detail::Domain(grid), options) {}

  /// Its kernels run on `space`, which must outlive it. They are not fenced: fence `space` before other work
  /// reads the solution.
  template <class Physics>
  Solver(const Physics& physics, const Grid<Dim>& grid, const Options& options, const ExecutionSpace& space)
      : problem_(detail::make_coupled_operator<Dim>(physics)),
        engine_(problem_, detail::Domain(grid), options, space) {}

  /// Steps until exactly time t.
  Status advance_to(double t) { return engine_.advance_to(t); }
  /// Takes one step, which ends at `limit` or before.
  Status step(double limit) { return engine_.step(limit); }
  /// Steps until the moment at which a condition is met, or else until `limit`. The condition is a function
  /// of Readings<Dim> that gives true, or a positive number. A number that passes smoothly through zero is
  /// also caught where it does so briefly, within one step.
  template <class Condition>
  Status advance_until(double limit, const Condition& condition) {
    detail::UserCondition<Dim, Condition> sought(condition);
    Status status = engine_.check_end(limit);
    if (status) status = engine_.step(limit < time() || std::isnan(limit) ? limit : time());
    while (status && time() < limit && !sought.holds(engine_.now())) status = engine_.step(limit, &sought);
    return status;
  }
  /// With Options::steady: finds the steady state, starting from the present solution.
  Status solve() { return engine_.solve_steady(); }
  double time() const { return engine_.time(); }
  /// Goes back to the starting time and to `initial`, and clears the records and the counters.
  void reset() { engine_.reset(); }

  /// With a communicator, the Views below hold this rank's nodes, from this one on. A rank may have none.
  std::array<int, Dim> first_node() const {
    std::array<int, Dim> first = {};
    for (int axis = 0; axis < Dim; ++axis) first[axis] = static_cast<int>(engine_.solution(0).first[axis]);
    return first;
  }
  /// Shows the present solution for as long as the solver lives. Its values outside a body mean nothing.
  FieldView<Dim> solution(int field = 0) const { return detail::to_view<Dim>(engine_.solution(field)); }
  /// The solution at any time within the last step. `result` is valid until the next call.
  Status interpolate(double t, FieldView<Dim>& result, int field = 0) {
    detail::Strided values;
    const Status status = engine_.interpolate(t, field, values);
    if (status) result = detail::to_view<Dim>(values);
    return status;
  }
  /// Copies a View with a value for every node into a field. Given values keep their own, and those outside a
  /// body are not read.
  template <class View>
  Status set_solution(const View& values, int field = 0) {
    return engine_.set_solution(field, detail::from_view<Dim>(values));
  }

  /// Call it after changing data that the problem reads, such as a View of conductivities. It is cheaper than
  /// the restart that `set_solution` brings.
  void coefficients_changed() { engine_.coefficients_changed(); }

  /// Replaces the problem by another of its type, such as one with other parameters. The steps then start
  /// afresh. Its shape, and the members that are read at set-up, stay as they were.
  template <class Physics>
  Status set_physics(const Physics& physics) {
    auto* own = dynamic_cast<detail::StructOperator<Physics, Dim>*>(problem_.get());
    if (own == nullptr) return {Code::bad_input, "set_physics needs the type that the solver was made with"};
    engine_.before_change();
    own->problem().physics = physics;
    engine_.parameters_changed();
    return {};
  }

  /// Integrals, extremes, flows and records of the present solution.
  Readings<Dim> readings() { return Readings<Dim>(engine_.now()); }
  Summary summary(int field = 0) { return readings().summary(field); }
  /// The solution at a point; NaN outside the grid or the body.
  double probe(const std::array<double, Dim>& point, int field = 0) { return readings().probe(point, field); }
  /// The pieces of the body that are cut off from whatever fixes the field's level. They keep their own.
  std::int64_t cut_off_pieces(int field = 0) const { return engine_.cut_off_pieces(field); }
  /// The largest distance from the problem's `exact`; NaN without one.
  double max_error(int field = 0) { return engine_.max_error(field); }
  /// Needs Options::estimate_error. It solves on a second grid up to the present, in memory of the plan.
  ErrorEstimate estimated_error(int field = 0) { return engine_.estimated_error(field); }
  /// At the end of the last window; NaN without WindowOptions::estimate_errors.
  WindowErrors window_errors(int field = 0) const { return engine_.window_errors(field); }

  const Plan& plan() const { return engine_.plan(); }
  const Counters& counters() const { return engine_.counters(); }

 private:
  friend detail::SolverAccess;

  std::shared_ptr<detail::Operator> problem_;
  detail::Engine engine_;
};

}  // namespace kiln
