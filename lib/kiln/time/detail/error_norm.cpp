#include "kiln/time/detail/error_norm.hpp"

#include "kiln/grid/detail/vectors.hpp"

namespace kiln::detail {
namespace {

// Differences of high order magnify rounding, so a tighter tolerance than this could never be met.
constexpr double tightest_tolerance = 1e-13;
// A field that has decayed below this part of its peak is no longer followed digit by digit.
constexpr double negligible_part = 1e-6;
// In first steps.
constexpr double look_ahead = 1e3;

}  // namespace

ErrorNorm::ErrorNorm(Equations& equations, const History& history, const Corrector& corrector,
                     const TimeOptions& options)
    : equations_(equations),
      history_(history),
      corrector_(corrector),
      tolerance_(max(options.tolerance, tightest_tolerance)),
      trapezoidal_(options.scheme == Scheme::crank_nicolson) {}

void ErrorNorm::reset(const double* u) {
  peak_ = size_ = equations_.norms(u);
  ahead_ = {};
  longest_step_ = 0;
}

PerField ErrorNorm::least_size() const {
  PerField least = {};
  for (int field = 0; field < equations_.fields(); ++field) {
    least[field] = max(max(negligible_part * peak_[field], ahead_[field]), corrector_.noise_size()[field]);
  }
  return least;
}

// The local error over the distance from the extrapolation through order + 1 states.
double ErrorNorm::error_constant(double t, int order) const {
  const double step = t - history_.time(0);
  if (trapezoidal_ && order == 2) return square(step) / (2 * (t - history_.time(1)) * (t - history_.time(2)));
  return step / (t - history_.time(order));
}

StepErrors ErrorNorm::estimate(double t, const double* u, int order) {
  const double* local_error = corrector_.local_error();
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
    Tally tally = history_.distances(field, u, weights);
    if (local_error != nullptr) {
      const Vectors<double> free{equations_.executor(), equations_.layout(), 1, equations_.free_box(field)};
      const double* values = local_error + field * equations_.layout().pitch;
      tally.sum[1] = free.products(values, values).sum[0];
    }
    size_[field] = sqrt(tally.sum[3]);
    if (order == 0 && size_[field] > 2 * peak_[field]) {
      // The change of a field that starts from nothing is all of it, however short the step.
      ahead_[field] = look_ahead * size_[field];
      ahead_until_ = history_.time(0) + look_ahead * (t - history_.time(0));
      continue;
    }
    for (int n = 0; n < 3; ++n) {
      if (!is_known(n) || tally.sum[n] == 0) continue;
      const double constant = local_error != nullptr ? 1 : error_constant(t, order + n - 1);
      const double error = constant * sqrt(tally.sum[n]) / (tolerance_ * max(size_[field], least[field]));
      if (error <= errors[n]) continue;
      errors[n] = is_finite(error) ? error : infinity;
      if (n == 1) worst_field_ = field;
    }
  }
  if (errors[1] > 1) {
    for (int field = 0; field < equations_.fields(); ++field) {
      if (size_[field] > 2 * peak_[field]) ahead_[field] = max(ahead_[field], size_[field]);
    }
    ahead_until_ = max(ahead_until_, t);
  }
  return errors;
}

void ErrorNorm::accept(double t, double step) {
  for (int field = 0; field < equations_.fields(); ++field) peak_[field] = max(peak_[field], size_[field]);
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
}

}  // namespace kiln::detail
