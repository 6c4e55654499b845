#include "kiln/time/detail/error_norm.hpp"

#include <algorithm>

namespace kiln::detail {
namespace {

// Differences of high order magnify rounding, so a tighter tolerance than this could never be met.
constexpr double tightest_tolerance = 1e-13;
// A field that has decayed below this part of its peak is no longer followed digit by digit.
constexpr double negligible_part = 1e-6;

// Each step through a peak in a capacity may then miss so many tolerances of its latent heat.
constexpr double size_over_resolved = 100;

// In first steps. Those are longer at a loose tolerance, and a field does not keep its first rate for long.
double look_ahead(double tolerance) { return min(1e3, 1 / sqrt(tolerance)); }

}  // namespace

ErrorNorm::ErrorNorm(Equations& equations, const History& history, const TimeOptions& options,
                     const PerField* noise)
    : equations_(equations),
      history_(history),
      noise_(noise),
      tolerance_(max(options.tolerance, tightest_tolerance)),
      trapezoidal_(options.scheme == Scheme::crank_nicolson),
      since_(options.start) {
  greatest_size_.fill(infinity);
  const int given = static_cast<int>(options.absolute_tolerance.size());
  std::copy_n(options.absolute_tolerance.begin(), imin(given, max_fields), absolute_.begin());
}

void ErrorNorm::reset(double t, const ConstFieldsView& u) {
  since_ = t;
  for (int field = 0; field < equations_.fields(); ++field) {
    // The first pass finds the level, from which the second measures without cancellation.
    for (int pass = 0; pass < 2; ++pass) {
      measure(field, history_.distances(field, {u, t}, {}, level_[field]), 0);
      level_[field] = lowest_level_[field] = highest_level_[field] = next_level_[field];
    }
    measure(field, history_.distances(field, {u, t}, {}, level_[field]), 0);
  }
  peak_ = settled_ = size_;
  ahead_ = {};
  longest_step_ = 0;
}

// A field varies in space, from its least or its greatest value, whichever is the nearer. Its mean varies in
// time, by as much as it would at its present rate over the run so far, but by no more than it has.
void ErrorNorm::measure(int field, const History::Distances& found, double steps_so_far) {
  const double shift = found.sum / nodes();
  const double mean = next_level_[field] = level_[field] + shift;
  const double variance = max(0, found.squares / nodes() - square(shift));
  const double to_extreme = max(0, min(found.highest - mean, mean - found.lowest));
  const double range = max(highest_level_[field], mean) - min(lowest_level_[field], mean);
  const double drift = min(abs(shift) * steps_so_far, range);
  norm_[field] = sqrt(nodes() * (variance + square(mean)));
  // A small hot spot adds little to the variance, though its height is what the user reads.
  const double spot = 0.1 * (found.highest - found.lowest);
  size_[field] =
      min(norm_[field], sqrt(nodes() * max(variance + square(max(to_extreme, drift)), square(spot))));
}

void ErrorNorm::resolve(const PerField& changes) {
  for (int field = 0; field < equations_.fields(); ++field)
    greatest_size_[field] = size_over_resolved * changes[field] * sqrt(nodes());
}

// What a field's error is relative to. Rounding sets a floor.
double ErrorNorm::scale(int field, double least) const {
  return max(min(max(size_[field], least), greatest_size_[field]),
             norm_[field] * tightest_tolerance / tolerance_);
}

PerField ErrorNorm::least_size() const {
  PerField least = {};
  for (int field = 0; field < equations_.fields(); ++field) {
    least[field] = std::max({negligible_part * peak_[field], ahead_[field],
                             (noise_ != nullptr ? (*noise_)[field] : 0) * share_of_norm(field),
                             norm_[field] * tightest_tolerance / tolerance_,
                             absolute_[field] * sqrt(nodes()) / tolerance_});
  }
  return least;
}

double ErrorNorm::share_of_norm(int field) const {
  return norm_[field] > 0 ? size_[field] / norm_[field] : 1;
}

PerField ErrorNorm::scales() const {
  PerField found = least_size();
  for (int field = 0; field < equations_.fields(); ++field) found[field] = scale(field, found[field]);
  return found;
}

double ErrorNorm::least_share_of_norm() const {
  const PerField size = scales();
  double share = 1;
  for (int field = 0; field < equations_.fields(); ++field) {
    if (norm_[field] > 0) share = min(share, size[field] / norm_[field]);
  }
  return share;
}

// The local error over the distance from the extrapolation through order + 1 states. Both are multiples of
// the same divided difference.
double ErrorNorm::error_constant(double t, int order) const {
  const double step = t - history_.time(0);
  if (trapezoidal_ && order == 2) return square(step) / (2 * (t - history_.time(1)) * (t - history_.time(2)));
  return step / (t - history_.time(order));
}

StepErrors ErrorNorm::estimate(double t, double data_time, const ConstFieldsView& u, int order,
                               const ConstFieldsView& local_error) {
  std::array<Weights, 3> weights = {};
  StepErrors errors = {};
  const auto is_known = [&](int n) {
    if (local_error != nullptr) return n == 1;
    return order + n - 1 >= (n == 1 ? 0 : 1) && order + n <= history_.count();
  };
  for (int n = 0; n < 3; ++n) {
    if (is_known(n) && local_error == nullptr) weights[n] = history_.extrapolation(order + n, t);
    errors[n] = is_known(n) ? 0 : infinity;
  }
  const PerField least = least_size();
  for (int field = 0; field < equations_.fields(); ++field) {
    History::Distances found = history_.distances(field, {u, data_time}, weights, level_[field]);
    if (local_error != nullptr) {
      const Vectors<double> free{equations_.executor(), equations_.layout(), 1, equations_.free_box(field)};
      const ConstFieldsView values = local_error.from(field * equations_.layout().pitch);
      found.squared[1] = free.products(values, values).sum[0];
    }
    measure(field, found, (t - since_) / (t - history_.time(0)));
    if (order == 0 && size_[field] > 2 * peak_[field]) {
      // The change of a field that starts from nothing is all of it, however short the step.
      ahead_[field] = look_ahead(tolerance_) * size_[field];
      ahead_until_ = history_.time(0) + look_ahead(tolerance_) * (t - history_.time(0));
      continue;
    }
    for (int n = 0; n < 3; ++n) {
      if (!is_known(n) || found.squared[n] == 0) continue;
      const double constant = local_error != nullptr ? 1 : error_constant(t, order + n - 1);
      const double error = constant * sqrt(found.squared[n]) / (tolerance_ * scale(field, least[field]));
      if (error <= errors[n]) continue;
      errors[n] = is_finite(error) ? error : infinity;
      if (n == 1) worst_field_ = field;
    }
  }
  if (errors[1] > 1) {
    for (int field = 0; field < equations_.fields(); ++field) {
      // So does one that had died away, and is switched on again.
      const bool dead = settled_[field] < negligible_part * peak_[field];
      if (!(size_[field] > 2 * (dead ? negligible_part : 1) * peak_[field])) continue;
      // A long step to the top of a pulse makes far too much of it, so a shorter one there overrules it.
      const double before = t == ahead_until_ ? 0 : ahead_[field];
      ahead_[field] = max(before, min(size_[field], dead ? peak_[field] : infinity));
    }
    ahead_until_ = max(ahead_until_, t);
  }
  return errors;
}

void ErrorNorm::accept(double t, double step) {
  for (int field = 0; field < equations_.fields(); ++field) {
    peak_[field] = max(peak_[field], size_[field]);
    lowest_level_[field] = min(lowest_level_[field], next_level_[field]);
    highest_level_[field] = max(highest_level_[field], next_level_[field]);
  }
  level_ = next_level_;
  settled_ = size_;
  if (t >= ahead_until_) ahead_ = {};
  if (step >= longest_step_) at_longest_step_ = size_;
  longest_step_ = max(longest_step_, step);
}

bool ErrorNorm::is_growing() const {
  return size_[worst_field_] >= peak_[worst_field_] &&
         peak_[worst_field_] > 1.5 * at_longest_step_[worst_field_];
}

void ErrorNorm::transfer(Archive& archive) {
  archive.per_field("norm/size", equations_, size_);
  archive.per_field("norm/peak", equations_, peak_);
  archive.per_field("norm/ahead", equations_, ahead_);
  archive.number("norm/ahead_until", ahead_until_);
  archive.per_field("norm/at_longest_step", equations_, at_longest_step_);
  archive.number("norm/longest_step", longest_step_);
  archive.number("norm/worst_field", worst_field_);
  settled_ = size_;
  if (!archive.has("norm/level")) {
    // The sizes were then norms. The levels are unknown, so the next steps measure from zero.
    norm_ = size_;
    return;
  }
  archive.number("norm/since", since_);
  archive.per_field("norm/norm", equations_, norm_);
  archive.per_field("norm/level", equations_, level_);
  archive.per_field("norm/lowest_level", equations_, lowest_level_);
  archive.per_field("norm/highest_level", equations_, highest_level_);
  next_level_ = level_;
}

}  // namespace kiln::detail
