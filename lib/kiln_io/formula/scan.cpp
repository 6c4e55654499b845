#include "kiln_io/formula/scan.hpp"

#include <algorithm>
#include <map>
#include <queue>

namespace kiln::detail::formula {
namespace {

// Enclosures of formulas that cancel shrink slowly, and are given up on.
constexpr std::size_t most_samples = 400000;

Interval over(Enclosure& function, Arguments& inputs, int input, double low, double high) {
  inputs[input] = {low, high};
  return function(inputs);
}

struct Gap {
  double excess;  // of the enclosure beyond the samples at the ends
  double low, high;
  bool operator<(const Gap& other) const { return excess < other.excess; }
};

using Samples = std::vector<std::pair<double, double>>;

// Samples the gap that may hide the most, until none can hide anything notable.
Samples sample(Enclosure& function, Arguments inputs, int input, double& notable) {
  const Interval span = inputs[input];
  std::map<double, double> values;
  std::priority_queue<Gap> gaps;
  Interval range{infinity, -infinity};
  const auto add_sample = [&](double at) {
    const Interval value = over(function, inputs, input, at, at);
    values[at] = value.is_point() && is_finite(value.low) ? value.low : NAN;
    if (!std::isnan(values[at])) range = {min(range.low, value.low), max(range.high, value.low)};
  };
  const auto add_gap = [&](double low, double high) {
    const double ends[2] = {values[low], values[high]};
    const bool resolved = high - low < least_piece(max(abs(low), abs(high)), span.high - span.low);
    if (resolved || (std::isnan(ends[0]) && std::isnan(ends[1]))) return;
    const Interval bound = over(function, inputs, input, low, high);
    const double excess =
        max(bound.high - std::fmax(ends[0], ends[1]), std::fmin(ends[0], ends[1]) - bound.low);
    gaps.push({excess, low, high});
  };
  add_sample(span.low);
  add_sample(span.high);
  add_gap(span.low, span.high);
  for (;;) {
    notable = notable_rise(range);
    if (gaps.empty() || values.size() >= most_samples || !(gaps.top().excess > notable)) break;
    const Gap gap = gaps.top();
    gaps.pop();
    const double middle = Interval{gap.low, gap.high}.middle();
    add_sample(middle);
    add_gap(gap.low, middle);
    add_gap(middle, gap.high);
  }
  Samples samples;
  std::copy_if(values.begin(), values.end(), std::back_inserter(samples),
               [](const auto& one) { return !std::isnan(one.second); });
  return samples;
}

// Where the function has gone this share of the way from an extremum to the sample at which it turns again.
double part_way(Enclosure& function, Arguments& inputs, int input, const std::pair<double, double>& peak,
                const std::pair<double, double>& foot, double share) {
  const double level = (1 - share) * peak.second + share * foot.second;
  double near = peak.first;
  double far = foot.first;
  for (int halving = 0; halving < 100 && abs(far - near) > 0.01 * abs(near - peak.first); ++halving) {
    const double middle = near / 2 + far / 2;
    ((over(function, inputs, input, middle, middle).low > level) == (peak.second > level) ? near : far) =
        middle;
  }
  return far;
}

}  // namespace

bool find_switches(Enclosure& steps, Arguments inputs, int input, std::size_t most,
                   std::vector<double>& found) {
  const double floor = 1e-20 * (inputs[input].high - inputs[input].low);
  std::vector<Interval> open = {inputs[input]};
  // Each takes about a hundred enclosures.
  for (std::size_t work = 0; !open.empty(); ++work) {
    if (found.size() > most || work > 200 * most) return false;
    const auto [low, high] = open.back();
    open.pop_back();
    if (over(steps, inputs, input, low, high).is_point()) continue;
    const double middle = Interval{low, high}.middle();
    if (middle > low && middle < high && high - low > floor) {
      open.push_back({middle, high});
      open.push_back({low, middle});
    } else if (over(steps, inputs, input, low, low).low != over(steps, inputs, input, high, high).low) {
      found.push_back(high);
    }
  }
  return true;
}

std::vector<Extremum> find_extrema(Enclosure& function, Arguments inputs, int input) {
  double notable = 0;
  const Samples samples = sample(function, inputs, input, notable);
  // The samples at which the values turn, between the two ends.
  std::vector<std::size_t> turns = {0};
  int direction = 0;
  for (std::size_t i = 1, best = 0; i < samples.size(); ++i) {
    const double rise = samples[i].second - samples[best].second;
    if (direction == 0 && abs(rise) <= notable) continue;
    if (direction == 0 || direction * rise > 0) {
      direction = rise > 0 ? 1 : -1;
      best = i;
    } else if (abs(rise) > notable) {
      turns.push_back(std::exchange(best, i));
      direction = -direction;
    }
  }
  turns.push_back(samples.size() - 1);
  std::vector<Extremum> extrema;
  for (std::size_t n = 1; n + 1 < turns.size(); ++n) {
    const auto& peak = samples[turns[n]];
    const auto towards = [&](std::size_t turn, double share) {
      return part_way(function, inputs, input, peak, samples[turns[turn]], share);
    };
    const double below = towards(n - 1, 0.5);
    const double above = towards(n + 1, 0.5);
    // A flat top has its extremum in the middle.
    const double middle = below / 2 + above / 2;
    const bool flat = abs(over(function, inputs, input, middle, middle).low - peak.second) <= notable;
    // The end of the span may cut a flank short, and make it seem steep.
    const auto fall = [&](std::size_t turn) { return abs(samples[turns[turn]].second - peak.second); };
    const bool cut_below = n == 1 && fall(n - 1) < 0.5 * fall(n + 1);
    const bool cut_above = n + 2 == turns.size() && fall(n + 1) < 0.5 * fall(n - 1);
    const double width =
        min(cut_below ? infinity : peak.first - below, cut_above ? infinity : above - peak.first);
    // The sample may lie `notable` below the true top, so that is measured a few times farther down.
    const double drop = min(4 * notable, min(fall(n - 1), fall(n + 1)));
    const double chord = towards(n + 1, drop / fall(n + 1)) - towards(n - 1, drop / fall(n - 1));
    const double top = chord / 2 * sqrt(max(fall(n - 1), fall(n + 1)) / (2 * drop));
    extrema.push_back(flat ? Extremum{middle, (above - below) / 2, top} : Extremum{peak.first, width, top});
  }
  return extrema;
}

}  // namespace kiln::detail::formula
