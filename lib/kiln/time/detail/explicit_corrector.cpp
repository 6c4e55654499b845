#include "kiln/time/detail/explicit_corrector.hpp"

#include <algorithm>
#include <utility>

#include "kiln/grid/detail/parallel/halo.hpp"

namespace kiln::detail {
namespace {

// The fall of the residual is seen from the first stage to the last, so there are two at least.
constexpr int least_stages = 2;
// On the radius, for what it grows until it is next found.
constexpr double radius_headroom = 1.05;
// Costing two or three stages, the radius is found ever more rarely while it changes by less than this part.
constexpr double steady_radius = 0.05;
constexpr int longest_interval = 64;
// The residual may fall by so many times less than the stages promise, as the equations are not linear.
constexpr double fall_margin = 2.5;
// Of the accuracy: what the bounds may hold back, which is not conserved.
constexpr double most_clipped = 1e-3;
// The caution grows with each failed correction and each defeat, and fades with each step. A problem on which
// the stages always fail thus tries them once in about a hundred steps.
constexpr double caution_on_failure = 1.1, caution_on_defeat = 3, caution_per_step = 0.99;

// What the stages must leave at most of the prediction's error. If a mode alternates in sign from step to
// step, the prediction of order k magnifies it by 2^(k + 1) - 1, and BDF passes on the part `kept` of it. The
// step is then stable below the limit. The two caps are for other modes, and for accuracy. With these figures
// no root of the recurrence of a stiff mode exceeds 0.95, at any order and stiffness.
double needed_damping(int order, double stiffness) {
  double alternating = 0;
  double harmonic = 0;
  for (int j = 1; j <= order; ++j) {
    alternating += std::exp2(j) / j;
    harmonic += 1.0 / j;
  }
  const double kept = (alternating / harmonic - 1) / (1 + stiffness);
  const double limit = (1 + kept) / max(std::exp2(order + 1) - 1 - kept, 1);
  return std::min({0.7 * limit, 0.8 / std::exp2(order), 0.2});
}

}  // namespace

void ExplicitCorrector::forget() { due_ = -longest_interval; }

// A step that is far too stiff for the stages can do with an old radius.
bool ExplicitCorrector::needs_radius(double shift) const {
  return due_ <= (radius_ > square(most_stages_) * shift ? -longest_interval : 0);
}

// By Gershgorin's theorem, for each field's own block. What couples the fields is left to `correct` to
// notice.
void ExplicitCorrector::find_radius(double t, const ConstFieldsView& u) {
  double radius = 0;
  for (int field = 0; field < equations_.fields(); ++field) {
    const Reduction totals = equations_.sweep(field, {t}, u, {}, equations_.free_box(field));
    radius = max(radius, totals.worst == infinity ? infinity : totals.peak[SweepJob::rate]);
    diffusivity_[field] = max(totals.peak[FieldJob::diffusivity], 0);
  }
  const bool is_steady = radius == radius_ || abs(radius - radius_) <= steady_radius * radius_;
  interval_ = std::clamp(is_steady ? 2 * interval_ : interval_ / 2, 2, longest_interval);
  due_ = interval_;
  radius_ = radius;
}

ExplicitCorrector::Interval ExplicitCorrector::interval(double shift, int stages) const {
  // The floor costs no stage, and keeps the formulas finite.
  const double stiffness = max(radius_headroom * radius_ / shift, 0.01) * caution_;
  const double half = stiffness / (1 + cos(pi / (2 * stages)));
  return {1 + stiffness - half, half};
}

int ExplicitCorrector::stages(double shift, int order, int failures) const {
  for (int count = least_stages; count + failures <= most_stages_; ++count) {
    const auto [centre, half] = interval(shift, count);
    if (centre > half &&
        cosh(count * std::acosh(centre / half)) * needed_damping(order, centre + half - 1) >= 1)
      return count + failures;
  }
  return 0;
}

// As in Newton's method: beside a degenerate front the solution may undershoot a little.
bool ExplicitCorrector::is_harmless(const Reduction& totals, int field) const {
  return totals.worst <= 1e-3 * diffusivity_[field];
}

// Chebyshev iteration , with r for the rate:
//
//   d_0 = r / centre,   q_k = 1 / (2 centre / half - q_k-1),   d_k = q_k q_k-1 d_k-1 + 2 q_k r / half.
//
// The product of the first k of the q, from q_0 = half / centre, is the damping after k stages.
bool ExplicitCorrector::correct(const Equation& equation, int stages, FieldsView u, FieldsView other,
                                const Bounds& bounds, const Goal& goal) {
  const auto [centre, half] = interval(equation.shift, stages);
  double q = half / centre;
  double promised = 1;
  double first = 0, last = 0, clipped = 0;  // squares, relative to the scales
  bool is_sound = true;
  for (int stage = 0; stage < stages && is_sound; ++stage) {
    const double before = q;
    if (stage > 0) {
      q = 1 / (2 * centre / half - before);
      promised *= before;
    }
    Stage update{other, stage == 0 ? 0 : q * before,
                 (stage == 0 ? 1 / centre : 2 * q / half) / equation.shift};
    update.measures = stage == 0 || stage == stages - 1;
    for (int field = 0; field < equations_.fields(); ++field) {
      update.lowest = bounds.lowest[field];
      update.highest = bounds.highest[field];
      const Reduction totals = equations_.stage(field, equation, u, update);
      is_sound = is_sound && is_finite(totals.sum[StageJob::rates]) && is_harmless(totals, field);
      // A field that has been zero so far has no scale. Its first step is judged against its later size.
      const double weight = goal.scales[field] > 0 ? 1 / goal.scales[field] : 0;
      (stage == 0 ? first : last) += square(weight * sqrt(totals.sum[StageJob::rates]) / equation.shift);
      clipped += square(weight * sqrt(totals.sum[StageJob::clipped]));
    }
    equations_.count_evaluation();
    fill_halo(equations_.executor(), equations_.layout(), other, equations_.fields());
    std::swap(u, other);
  }
  const bool has_fallen = sqrt(last) <= min(fall_margin * promised, (1 + promised) / 2) * sqrt(first);
  if (is_sound && (has_fallen || q * sqrt(last) <= goal.accuracy) &&
      sqrt(clipped) <= most_clipped * goal.accuracy)
    return true;
  caution_ *= caution_on_failure;
  forget();
  return false;
}

void ExplicitCorrector::note_step() {
  --due_;
  caution_ = max(1, caution_ * caution_per_step);
}

void ExplicitCorrector::note_defeat() { caution_ *= caution_on_defeat; }

void ExplicitCorrector::transfer(Archive& archive) {
  if (!archive.has("explicit/radius")) return;
  archive.number("explicit/radius", radius_);
  archive.number("explicit/caution", caution_);
  archive.per_field("explicit/diffusivity", equations_, diffusivity_);
  archive.number("explicit/interval", interval_);
  archive.number("explicit/due", due_);
}

}  // namespace kiln::detail
