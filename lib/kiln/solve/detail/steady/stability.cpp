#include "kiln/solve/detail/steady/stability.hpp"

#include "kiln/core/detail/profile.hpp"
#include "kiln/grid/detail/launch/uncounted.hpp"
#include "kiln/grid/detail/readings.hpp"
#include "kiln/solve/detail/method_choice.hpp"
#include "kiln/solve/detail/steady/compatibility_condition.hpp"

namespace kiln::detail {
namespace {

// Whether a field's source or walls may feed its own growth.
bool may_grow(const CoefficientStats& stats, int field) {
  if (stats.structure.forms[field][Term::rate].present) return false;  // nothing is known of it
  if (stats.structure.quantities > 0) return true;
  const unsigned feeding = fields_feeding(stats.structure, field);
  const FieldStats& found = stats.fields[field];
  if (stats.structure.linear && (feeding & ~(1U << field)) == 0)
    return found.reaction.highest > 0 || found.wall_loss.highest > 0;
  return has_bit(feeding, field);
}

bool has_maximum_principle(const Structure& structure) {
  return structure.fields() == 1 && !structure.forms[0].tensor && structure.quantities == 0;
}

}  // namespace

bool StabilityTest::needs_saved() const {
  for (int field = 0; field < equations_.fields(); ++field) {
    if (may_grow(equations_.stats(), field)) return !solver_.has_fixed_work();
  }
  return false;
}

bool StabilityTest::needs_work() const {
  return needs_saved() && !has_maximum_principle(equations_.structure());
}

Status StabilityTest::find_doubt(const FieldsView& u, const PerField& first_size, const FieldsView& saved,
                                 const FieldsView& work) {
  const int growing = needs_saved() ? find_growing_field(u, first_size, saved, work) : none_grows;
  if (growing == none_grows && needs_saved() && has_free_quantities(u, saved))
    return Status(Code::ok,
                  "this steady state is one of many: the equations hold for other values of their quantities "
                  "too, and time may bring another. Add [time] to follow it");
  if (growing == none_grows) return find_path_dependence();
  if (growing == growth_unknown)
    return Status(Code::ok,
                  "could not tell whether this steady state is stable: the test's own solve failed. Add "
                  "[time] to see whether the state lasts");
  return Status(Code::ok,
                "this steady state is unstable: in time, '%s' would move away from it. Start nearer to "
                "another, or add [time]",
                equations_.name(growing));
}

int StabilityTest::find_growing_field(const FieldsView& u, const PerField& first_size,
                                      const FieldsView& saved, const FieldsView& work) {
  const Timed timed("stability");
  const Uncounted uncounted(equations_.executor());
  const CoefficientStats& stats = equations_.stats();
  equations_.vectors().combine(saved, 1, u);
  StateUnderTest state{equations_, u, saved, work, equations_.norms(u)};
  const double root_of_nodes = sqrt(static_cast<double>(equations_.layout().box().size()));
  // No bound on the growth takes in the walls, or the quantities.
  bool walls_feed = stats.structure.quantities > 0;
  int verdict = none_grows;
  for (int field = 0; field < equations_.fields(); ++field) {
    double& change = state.small_change[field];
    const bool has_died = change < 1e-6 * first_size[field];
    if (has_died || change == 0) change = first_size[field] > 0 ? first_size[field] : root_of_nodes;
    change *= small_part / root_of_nodes;
    if (!may_grow(stats, field)) continue;
    walls_feed = walls_feed || stats.fields[field].wall_loss.highest > 0 ||
                 (equations_.form(field)[Term::boundary].fields & ~(1U << field)) != 0;
    // A field that has died out no longer acts on the others, and so is as if alone.
    if (equations_.form(field).tensor || stats.structure.quantities > 0 ||
        (equations_.fields() > 1 && !has_died))
      continue;
    const double source = change * slowest_rate_ * stats.fields[field].capacity.typical;
    if (source > 0) verdict = test_with_source(state, field, source);
    if (verdict == field) return field;
  }
  if (has_maximum_principle(stats.structure)) return verdict;
  const double rate = max(bound_growth(state), walls_feed ? 100 * slowest_rate_ : 0);
  if (!(rate > 0.01 * slowest_rate_)) return none_grows;
  const CoupledValues quantities = equations_.quantities();
  const int growing = follow_disturbance(state, solver_, rate, slowest_rate_);
  equations_.set_quantities(quantities);
  state.restore();
  return growing;
}

// With a maximum principle, a state is stable exactly if a small positive source raises it everywhere: the
// Jacobian is then an M-matrix.
int StabilityTest::test_with_source(const StateUnderTest& state, int field, double source) {
  const FieldsView& u = state.u;
  StopCriteria criteria;
  criteria.accuracy = infinity;
  criteria.share = 0.06;
  criteria.near = true;
  criteria.most_iterations = 4;
  equations_.set_offset(field, source);
  const Status status = solver_.solve({}, u, criteria);
  equations_.set_offset(field, 0);

  equations_.vectors().combine(u, 1, u, -1, state.saved);
  const Summary response =
      summarise(equations_.executor(), equations_.metrics(), equations_.field_of(u, field));
  state.restore();
  if (status) return -response.min > 0.2 * response.max ? field : none_grows;
  if (status.cause() != Cause::out_of_bounds) return growth_unknown;
  // A field that lies on its minimum cannot show its fall.
  return response.max <= 0 && solver_.bounds().lowest[field] > -infinity ? field : none_grows;
}

// Quantities that the equations fix come back after a small push.
bool StabilityTest::has_free_quantities(const FieldsView& u, const FieldsView& saved) {
  constexpr double push = 1e-2;
  const int count = equations_.structure().quantities;
  if (count == 0) return false;
  const Uncounted uncounted(equations_.executor());
  const CoupledValues found = equations_.quantities();
  CoupledValues pushed = found;
  for (int n = 0; n < count; ++n) pushed[n] *= 1 + push / (1 + n);
  equations_.set_quantities(pushed);
  StopCriteria criteria;
  criteria.accuracy = 1e-4 * push;
  criteria.share = 1e-2;
  criteria.cold = true;
  const Status status = solver_.solve({}, u, criteria);
  const PerField sizes = equations_.norms(saved);
  equations_.vectors().combine(u, 1, u, -1, saved);
  const PerField changes = equations_.norms(u);
  equations_.set_quantities(found);
  equations_.vectors().combine(u, 1, saved);
  for (int field = 0; status && field < equations_.fields(); ++field) {
    // A far larger change has led to another state that stands alone.
    if (changes[field] > 0.02 * push * sizes[field] && changes[field] < 10 * push * sizes[field]) return true;
  }
  return false;
}

Status StabilityTest::find_path_dependence() const {
  const CoefficientStats& stats = equations_.stats();
  for (int field = 0; field < equations_.fields(); ++field) {
    if (is_anchored(stats, equations_.domain(), field)) continue;
    const FieldForm& form = equations_.form(field);
    const bool reacts = !stats.structure.linear && (form[Term::source].fields & ~(1U << field)) != 0;
    if (!reacts && !(stats.fields[field].capacity_dropped && is_closed(stats, field))) continue;
    return Status(Code::ok,
                  "nothing fixes the level of '%s', and %s; the steady state that time would bring may be "
                  "another. Add [time] to follow it",
                  equations_.name(field),
                  reacts ? "where nonlinear reactions end may depend on their path"
                         : "its mean was kept, not the heat that its capacity holds");
  }
  return {};
}

}  // namespace kiln::detail
