#pragma once

#include "kiln/quantities/detail/reading_kernel.hpp"

namespace kiln::detail {

/// The parabola through values at the start, the middle and the end of a span, which counts from 0 to 1.
struct Parabola {
  double start, middle, end;

  KOKKOS_FORCEINLINE_FUNCTION double bend() const { return start - 2 * middle + end; }
  KOKKOS_FORCEINLINE_FUNCTION double rise() const { return end - start; }
  KOKKOS_FORCEINLINE_FUNCTION double operator()(double x) const {
    return middle + (x - 0.5) * (rise() + 2 * bend() * (x - 0.5));
  }
  KOKKOS_FORCEINLINE_FUNCTION double vertex() const { return 0.5 - rise() / (4 * bend()); }
  /// Simpson's rule.
  KOKKOS_FORCEINLINE_FUNCTION double mean() const { return middle + bend() / 6; }
  KOKKOS_FORCEINLINE_FUNCTION double highest_sample() const { return max(max(start, end), middle); }
  KOKKOS_FORCEINLINE_FUNCTION double size() const { return max(max(abs(start), abs(end)), abs(middle)); }

  KOKKOS_FORCEINLINE_FUNCTION bool peaks() const { return abs(rise()) < -2 * bend(); }
  KOKKOS_FORCEINLINE_FUNCTION bool changes_sign() const {
    const bool has_roots = square(rise()) > 8 * bend() * middle;
    const bool turns = abs(rise()) < 2 * abs(bend());
    return ((start > 0) != (middle > 0)) | ((end > 0) != (middle > 0)) | (turns & has_roots);
  }
  /// Of the two, in a form that does not cancel. It is not finite if there is no such root.
  KOKKOS_INLINE_FUNCTION double root(int which) const {
    const double spread = sqrt(square(rise()) - 8 * bend() * middle);
    const double sum = -(rise() + (rise() < 0 ? -spread : spread)) / 2;
    return 0.5 + (which == 0 ? middle / sum : sum / (2 * bend()));
  }
};

/// Three samples serve nearly all nodes. The few at which the function peaks, jumps or bends sharply are then
/// followed one at a time.
template <class Compiled>
struct RecordKernel {
  static constexpr const char* label = "kiln.record";
  Captured<Compiled> function;
  Captured<RecordJob> job;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    const TimeSlice slice = only_slice(job.equation);
    Sites sites = Terms<RecordKernel, false>{*this, job, slice}.sites(strip);
    sites.sound = mark::inside;
    const int count = strip.count;
    Samples samples;
    for (int n = 0; n < 3; ++n) {
      const Instant& instant = n == 0 ? job.start : (n == 1 ? job.middle : job.instant);
      const Inputs inputs{job.metrics, job.arrays, instant};
      sites.t = job.arrays.polynomial.data_time(instant.weights.t);
      const auto at = function.at(inputs, sites);
      at.evaluate(part::value, samples.values[n]);
      for (int s = 0; s < job.switches; ++s) at.evaluate(part::first_switch + s, samples.switches[s][n]);
    }
    const Index offset = job.metrics.layout.offset(strip.at);
    double* after = job.after.row(offset, count);
    prefetch(after + count, count);
    double before[strip_width], open[strip_width];
    if (job.before == nullptr) {
      for (int k = 0; k < count; ++k) after[k] = job.sign == 0 ? 0 : -sign() * infinity;
    }
    update(samples, count, job.before == nullptr ? after : job.before.row(offset, count), before, after,
           open);
    for (int s = 0; s < job.switches; ++s) {
      for (int k = 0; k < count; ++k) open[k] = samples.of_switch(s, k).changes_sign() ? 1 : open[k];
    }
    with_test(sites.marks, mark::inside, mark::inside, [&](const auto counts) {
      raise_to_range(samples.values[2], count, totals, 0, 1, counts);
      Index opened = 0;
      for (int k = 0; k < count; ++k) opened += open[k] != 0 ? 1 : 0;
      for (int k = 0; opened > 0 && k < count; ++k) {
        if (open[k] != 0 && counts(k))
          after[k] = sign() * follow(Spot(sites, k).sites(), samples, k, before[k]);
      }
    });
    // A node outside the body may still have some of its volume within.
    for (int k = 0; sites.marks != nullptr && k < count; ++k)
      after[k] = (sites.marks[k] & mark::inside) != 0 || is_finite(after[k]) ? after[k] : 0;
  }

  static constexpr bool may_have_shape = true;
  static constexpr Outline outline = {};

 private:
  struct Samples {
    double values[3][strip_width];
    double switches[part::most_switches][3][strip_width];

    KOKKOS_FORCEINLINE_FUNCTION Parabola of_value(int k, double sign) const {
      return {sign * values[0][k], sign * values[1][k], sign * values[2][k]};
    }
    KOKKOS_FORCEINLINE_FUNCTION Parabola of_switch(int s, int k) const {
      return {switches[s][0][k], switches[s][1][k], switches[s][2][k]};
    }
  };

  // A minimum is followed as the maximum of the negative.
  KOKKOS_FORCEINLINE_FUNCTION double sign() const { return job.sign < 0 ? -1 : 1; }
  KOKKOS_FORCEINLINE_FUNCTION double span() const { return job.instant.weights.t - job.start.weights.t; }

  // Short of this, Simpson's rule errs by 2e-6 on an exponential. What is small beside the function's range
  // over the run is let pass.
  KOKKOS_FORCEINLINE_FUNCTION static bool is_rough(const Parabola& f, double range) {
    return abs(f.bend()) > max(0.02 * f.size(), 1e-3 * range);
  }

  // `kept` may be `after`.
  KOKKOS_INLINE_FUNCTION void update(const Samples& samples, int count, const double* kept, double* before,
                                     double* after, double* open) const {
    const double range = job.range;
    const double negligible = job.negligible;
    const double length = span();
    const double way = sign();
    if (job.sign == 0) {
      KILN_INDEPENDENT
      for (int k = 0; k < count; ++k) {
        const Parabola f = samples.of_value(k, 1);
        before[k] = kept[k];
        after[k] = before[k] + length * f.mean();
        open[k] = is_rough(f, range) ? 1 : 0;
      }
      return;
    }
    KILN_INDEPENDENT
    for (int k = 0; k < count; ++k) {
      const Parabola f = samples.of_value(k, way);
      before[k] = way * kept[k];
      const double top = max(before[k], max(f.start, f.end));
      const double bend = abs(f.bend());
      after[k] = way * (f.end == f.end ? top : f.end);
      // It turns within the span if the rise is below twice the bend. The rest allows for a sketch.
      open[k] = min(4 * bend - abs(f.rise()), f.middle + bend - top - negligible) > 0 ? 1 : 0;
    }
  }

  KILN_NOINLINE KOKKOS_FUNCTION double sample(Sites site, double x) const {
    const StepPolynomial& polynomial = job.arrays.polynomial;
    Instant instant{polynomial.weights(job.start.weights.t + x * span())};
    for (int n = 0; n < max_record_signals; ++n)
      instant.signals[n] = Parabola{job.start.signals[n], job.middle.signals[n], job.instant.signals[n]}(x);
    site.t = polynomial.data_time(instant.weights.t);
    const Inputs inputs{job.metrics, job.arrays, instant};
    double value = 0;
    function.at(inputs, site).evaluate(part::value, &value);
    return sign() * value;
  }

  // Goes through the span in pieces, which are halved where the function is rough. A jump whose time a switch
  // gives has a short piece around it from the start.
  KILN_NOINLINE KOKKOS_FUNCTION double follow(const Sites& site, const Samples& samples, int k,
                                              double record) const {
    constexpr double around_jump = 1e-3;
    const auto next_end = [&](double x) {
      double next = 1;
      for (int n = 0; n < 4 * job.switches; ++n) {
        const double end = samples.of_switch(n / 4, k).root(n % 2) + (n % 4 < 2 ? -around_jump : around_jump);
        if (end > x && end < next) next = end;
      }
      return next;
    };
    const Parabola whole = samples.of_value(k, sign());
    Parabola f = whole;
    if (job.middle.weights.is_sketch) f.middle = sample(site, 0.5);
    double width = 1;
    for (double x = 0; x < 1;) {
      const double end = min(x + width, next_end(x));
      width = end - x;
      if (width < 1) f = {f.start, sample(site, x + width / 2), end == 1 ? whole.end : sample(site, end)};
      const bool is_short = width < 2.5 * around_jump;
      if (!is_short && is_rough(f, job.range)) {
        width /= 2;
        continue;
      }
      if (job.sign == 0) {
        record += span() * width * (is_short ? (f.start + f.end) / 2 : f.mean());
      } else {
        if (!is_short && f.peaks()) record = max(record, sample(site, x + width * f.vertex()));
        record = max(record, f.highest_sample());
      }
      x = end;
      f.start = f.end;
      width = is_short ? 0.5 : 2 * width;
    }
    return record;
  }
};

/// Both kernels of a FollowedFunction.
template <class Compiled>
class FollowFunction final : public ReadFunction<Compiled, FollowedFunction> {
 public:
  FollowFunction(Compiled function, const FunctionUse& use)
      : ReadFunction<Compiled, FollowedFunction>(std::move(function), use) {}

  using ReadFunction<Compiled, FollowedFunction>::run;
  Reduction run(Executor& executor, const RecordJob& job, const Box& box) const override {
    return executor.run(task(RecordKernel<Compiled>{this->function_, job}, box, 8));
  }
};

}  // namespace kiln::detail
