#include "kiln/time/detail/history.hpp"

#include <algorithm>
#include <type_traits>
#include <utility>

#include "kiln/core/detail/profile.hpp"
#include "kiln/grid/detail/launch/launch.hpp"
#include "kiln/grid/detail/parallel/halo.hpp"

namespace kiln::detail {
namespace {

// Sums of weight * (state - base). Differences keep a field at rest exactly at rest.
template <int Sums>
struct Differences {
  Strides strides;
  ConstFieldsView base;  ///< one field, like all arrays here
  /// At node 0, and the base itself where all weights are zero. As Views they would make a large functor.
  const double* states[max_order + 1];
  double weights[Sums][max_order + 1];

  // Along one strip. All states are read side by side, which keeps the memory busiest.
  struct Rows {
    const double* base;
    const double* states[max_order + 1];
    double weights[Sums][max_order + 1];

    KOKKOS_FORCEINLINE_FUNCTION double sum(int n, int k) const {
      double total = 0;
      KILN_UNROLL
      for (int back = 0; back <= max_order; ++back) total += weights[n][back] * (states[back][k] - base[k]);
      return total;
    }
  };

  KOKKOS_INLINE_FUNCTION Index offset(const Strip& strip) const { return strides.offset(strip.at); }

  KOKKOS_FORCEINLINE_FUNCTION Rows rows(const Strip& strip) const {
    Rows found;
    found.base = base.row(offset(strip), strip.count);
    KILN_UNROLL
    for (int back = 0; back <= max_order; ++back) {
      found.states[back] = states[back] + offset(strip);
      for (int n = 0; n < Sums; ++n) found.weights[n][back] = weights[n][back];
    }
    return found;
  }
};

struct Blend : Differences<2> {
  static constexpr const char* label = "kiln.predict";
  double lowest, highest;
  FieldsView guess, known;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    const Rows from = rows(strip);
    const int count = strip.count;
    double* to_guess = guess.row(offset(strip), count);
    double* to_known = known == nullptr ? to_guess : known.row(offset(strip), count);  // then overwritten
    const double low = lowest;
    const double high = highest;
    KILN_INDEPENDENT
    for (int k = 0; k < count; ++k) {
      const double predicted = from.base[k] + from.sum(0, k);
      to_known[k] = from.base[k] + from.sum(1, k);
      to_guess[k] = min(max(predicted, low), high);
    }
  }
};

// The slots hold the members of History::Distances, in their order.
struct MeasureDistances : Differences<3> {
  static constexpr const char* label = "kiln.time_error";
  int first_free[3], end_free[3];  ///< the nodes that no wall fixes
  double level;
  bool has_weights;
  ArrayView<const Marks> marks;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    const Marks* own = row_of_marks(marks, strides, 0, strip);
    const auto is_free = [&](int d) { return strip.at[d] >= first_free[d] && strip.at[d] < end_free[d]; };
    if (has_weights && is_free(1) && is_free(2))
      with_test(own, time_error_mask, mark::free,
                [&](const auto counts) { add_distances(strip, counts, totals); });
    with_test(own, mark::solid, mark::solid, [&](const auto counts) { add_level(strip, counts, totals); });
  }

  template <class Test>
  KOKKOS_FORCEINLINE_FUNCTION void add_level(const Strip& strip, const Test counts, Reduction& totals) const {
    const int count = strip.count;
    const double* u = base.row(offset(strip), count);
    const double origin = level;
    double size = 0;
    double rise = 0;
    KILN_SIMD_SUM(size, rise)
    for (int k = 0; k < count; ++k) {
      const double above = u[k] - origin;
      size += square(counts(k) ? above : 0);
      rise += counts(k) ? above : 0;
    }
    totals.sum[3] += size;
    totals.sum[4] += rise;
    raise_to_range(u, count, totals, 0, 1, counts);
  }

  template <class Test>
  KOKKOS_INLINE_FUNCTION void add_distances(const Strip& strip, const Test counts, Reduction& totals) const {
    const Rows from = rows(strip);
    const int count = strip.count;
    alignas(row_alignment) double sums[3][strip_width];
    KILN_INDEPENDENT
    for (int k = 0; k < count; ++k) {
      KILN_UNROLL
      for (int n = 0; n < 3; ++n) sums[n][k] = from.sum(n, k);
    }
    KILN_UNROLL
    for (auto& sum : sums) {
      if (strip.at[0] < first_free[0]) sum[0] = 0;
      if (strip.at[0] + count > end_free[0]) sum[KILN_GPU != 0 ? 0 : count - 1] = 0;
      for (int k = 0; !std::is_same_v<Test, Always> && k < count; ++k) sum[k] = counts(k) ? sum[k] : 0;
    }
    double lower = 0;
    double same = 0;
    double higher = 0;
    KILN_SIMD_SUM(lower, same, higher)
    for (int k = 0; k < count; ++k) {
      lower += square(sums[0][k]);
      same += square(sums[1][k]);
      higher += square(sums[2][k]);
    }
    totals.sum[0] += lower;
    totals.sum[1] += same;
    totals.sum[2] += higher;
  }
};

template <int Sums>
Differences<Sums> differences(const History& history, const Layout& layout, int field,
                              const ConstFieldsView& base, const std::array<Weights, Sums>& weights) {
  Differences<Sums> result{layout, base.from(field * layout.pitch), {}, {}};
  std::fill_n(result.states, max_order + 1, result.base.row(0, 0));
  for (int back = 0; back < history.count(); ++back) {
    for (int n = 0; n < Sums; ++n) {
      result.weights[n][back] = weights[n][back];
      if (weights[n][back] != 0) result.states[back] = history.state(back).row(field * layout.pitch, 0);
    }
  }
  return result;
}

}  // namespace

History::History(Equations& equations, int capacity, Arena& arena)
    : equations_(equations), capacity_(capacity) {
  for (int n = 0; n < capacity; ++n)
    states_[n] = equations.layout().take<double>(arena, "history", equations.fields());
}

void History::push(double t, const ConstFieldsView& u, double next_step) {
  const Timed timed("history");
  // Two states a sliver apart would magnify the iteration error, so the newer takes the older one's place.
  if (count_ == 0 || t - times_[0] > 1e-3 * next_step) {
    std::rotate(states_.begin(), states_.begin() + capacity_ - 1, states_.begin() + capacity_);
    std::rotate(times_.begin(), times_.begin() + capacity_ - 1, times_.begin() + capacity_);
    std::rotate(quantities_.begin(), quantities_.begin() + capacity_ - 1, quantities_.begin() + capacity_);
    count_ = std::min(count_ + 1, capacity_);
  }
  times_[0] = t;
  quantities_[0] = equations_.quantities();
  equations_.vectors().combine(states_[0], 1, u);
}

ConstFieldsView History::with_halo(int back) {
  fill_halo(equations_.executor(), equations_.layout(), states_[back], equations_.fields());
  return states_[back];
}

CoupledValues History::quantities(const CoupledValues& base, const Weights& weights) const {
  CoupledValues sum = base;
  for (int n = 0; n < equations_.structure().quantities; ++n) {
    for (int back = 0; back < count_; ++back) sum[n] += weights[back] * (quantities_[back][n] - base[n]);
  }
  return sum;
}

Weights History::extrapolation(int points, double t) const {
  Weights weights = {};
  for (int j = 0; j < points; ++j) {
    weights[j] = 1;
    for (int i = 0; i < points; ++i) weights[j] *= i == j ? 1 : (t - times_[i]) / (times_[j] - times_[i]);
  }
  return weights;
}

double History::shift(int order, double t) const {
  double sum = 0;
  for (int j = 0; j < order; ++j) sum += 1 / (t - times_[j]);
  return sum;
}

Weights History::backward_differences(int order, double t) const {
  Weights weights = extrapolation(order, t);
  for (int j = 0; j < order; ++j) weights[j] /= (t - times_[j]) * shift(order, t);
  return weights;
}

void History::follow_storage(bool on, double newest_time) {
  follows_storage_ = on;
  newest_time_ = newest_time;
  if (!on) kept_ = {};
}

void History::clear() {
  count_ = 0;
  forget_storage();
}

void History::forget_storage() {
  for (Kept& kept : kept_) kept.t = -infinity;
}

// In place of a step that did not stand, or else of the oldest state.
FieldsView History::room_for_storage(double t) const {
  const auto rank = [&](const Kept& kept) {
    if (kept.values == nullptr) return std::pair(2, 0.0);
    return kept.t > newest_time_ ? std::pair(0, 0.0) : std::pair(1, kept.t);
  };
  Kept& room = *std::min_element(kept_.begin(), kept_.end(),
                                 [&](const Kept& a, const Kept& b) { return rank(a) < rank(b); });
  if (room.values != nullptr) room.t = t;
  return room.values;
}

// The job's differences are from the storage of the base's values at time t.
StorageBlendJob History::blend_of_storage(int field, const State& base, double t,
                                          const std::array<Weights, 3>& weights) const {
  StorageBlendJob job{equations_.job(field, {t}, base.values)};
  const auto add = [&](const StorageBlendJob::State& state) {
    const bool differs = state.values != base.values || (state.t != t && job.form[Term::storage].time);
    if (differs && (state.weights[0] != 0 || state.weights[1] != 0 || state.weights[2] != 0))
      job.states[job.count++] = state;
  };
  StorageBlendJob::State rest{base.values, base.t, {1, 1, 1}};
  for (int back = 0; back < count_; ++back) {
    StorageBlendJob::State past{states_[back],
                                back == 0 ? newest_time_ : times_[back],
                                {weights[0][back], weights[1][back], weights[2][back]}};
    if (past.values == base.values) continue;
    for (const Kept& kept : kept_) {
      if (kept.t != past.t) continue;
      past.values = kept.values;
      past.is_stored = true;
    }
    add(past);
    for (int n = 0; n < StorageBlendJob::sums; ++n) rest.weights[n] -= past.weights[n];
  }
  add(rest);
  return job;
}

void History::blend(const State& base, double t, const Weights& for_guess, const Bounds& bounds,
                    const FieldsView& guess, const Weights& for_known, const FieldsView& known) const {
  const Layout& layout = equations_.layout();
  for (int field = 0; field < equations_.fields(); ++field) {
    if (follows_storage(field)) {
      StorageBlendJob job = blend_of_storage(field, base, t, {for_guess, for_known, {}});
      job.guess = guess;
      job.known = known;
      job.lowest = bounds.lowest[field];
      job.highest = bounds.highest[field];
      equations_.problem().run(equations_.executor(), job, equations_.free_box(field));
      continue;
    }
    const Blend kernel{differences<2>(*this, layout, field, base.values, {for_guess, for_known}),
                       bounds.lowest[field], bounds.highest[field], equations_.field_of(guess, field),
                       equations_.field_of(known, field)};
    equations_.executor().run(task(kernel, layout.box(), 2));
  }
}

Weights History::interpolation(double now, int points, double t) const {
  Weights weights = extrapolation(points, t);
  for (int j = 0; j < points; ++j) weights[j] *= (t - now) / (times_[j] - now);
  return weights;
}

History::Distances History::distances(int field, const State& u, const std::array<Weights, 3>& weights,
                                      double level) const {
  const Timed timed("time error");
  const Layout& layout = equations_.layout();
  const bool in_storage = follows_storage(field) && weights[1] != Weights{};
  const Box free = equations_.stats().fixed.free_box(layout, field);
  const MeasureDistances kernel{
      differences<3>(*this, layout, field, u.values, weights),
      {free.begin[0], free.begin[1], free.begin[2]},
      {free.begin[0] + free.count[0], free.begin[1] + free.count[1], free.begin[2] + free.count[2]},
      level,
      !in_storage && weights != std::array<Weights, 3>{},
      equations_.marks(field)};
  const Reduction found = equations_.executor().run(task(kernel, layout.box(), 2));
  Reduction apart = found;
  if (in_storage) {
    StorageBlendJob job = blend_of_storage(field, u, u.t, weights);
    job.kept = room_for_storage(u.t);
    apart = equations_.problem().run(equations_.executor(), job, equations_.free_box(field));
  }
  return {
      {apart.sum[0], apart.sum[1], apart.sum[2]}, found.sum[3], found.sum[4], found.peak[0], -found.peak[1]};
}

void History::transfer(Archive& archive, const std::string& name) {
  archive.number(name + "/count", count_);
  count_ = std::clamp(count_, 0, capacity_);
  archive.numbers(name + "/times", times_.data(), max_order + 1);
  if (archive.has(name + "/follows_storage")) {
    archive.number(name + "/follows_storage", follows_storage_);
    archive.number(name + "/newest_time", newest_time_);
  }
  for (int back = 0; back < count_; ++back) {
    archive.fields(name + "/" + std::to_string(back), equations_, states_[back]);
    if (const int count = equations_.structure().quantities; count > 0)
      archive.numbers(name + "/quantities/" + std::to_string(back), quantities_[back].data(), count);
  }
}

}  // namespace kiln::detail
