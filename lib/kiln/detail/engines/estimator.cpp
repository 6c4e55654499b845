#include "kiln/detail/engines/estimator.hpp"

#include <algorithm>
#include <functional>

#include "kiln/detail/setup/method_table.hpp"
#include "kiln/grid/detail/parallel/partition.hpp"
#include "kiln/multigrid/detail/tau/tau_term.hpp"

namespace kiln::detail {
namespace {

constexpr const char* estimate_item = "error estimate";
// Its error is of higher order than the solution's.
constexpr int interpolation_points = 6;

// On an axis of fewer cells the terms of higher order would inflate the estimate, the more so the further
// apart the grids are. A finer grid is safe from that, but costs more than the solution itself.
double fewest_cells(int order, double ratio) { return ratio < 1 ? 1 : ratio * (order == 4 ? 24 : 4); }

Purpose second_purpose() { return {{}, true}; }

Axis with_cells(const Axis& axis, int cells) {
  Axis other{cells, axis.lower, axis.upper, axis.periodic, {}, axis.interfaces};
  // Where a rough grading makes the polynomial turn back, straight lines serve.
  for (const int points : {interpolation_points, 2}) {
    if (axis.nodes.empty()) break;
    other.nodes.assign(cells + 1, 0);
    for (int node = 0; node <= cells; ++node) {
      const Taps taps = lagrange(static_cast<double>(node) * axis.cells / cells, points, 0, axis.cells);
      for (std::size_t tap = 0; tap < taps.weights.size(); ++tap)
        other.nodes[node] += taps.weights[tap] * axis.nodes[taps.first + tap];
    }
    if (std::is_sorted(other.nodes.begin(), other.nodes.end(), std::less_equal<>())) break;
  }
  return other;
}

// The grid of about `ratio` times the spacing, if there is one.
std::optional<SecondGrid> scaled(const Domain& domain, const Options& options, double ratio) {
  const int unit = options.order == 4 ? 2 : 1;
  std::vector<Axis> axes;
  int longest = 0;
  for (int axis = 0; axis < domain.dim(); ++axis) {
    const int own = domain.axis(axis).cells;
    const int cells = unit * static_cast<int>(std::ceil(own / ratio / unit));
    if (cells < fewest_cells(options.order, ratio)) return {};
    axes.push_back(with_cells(domain.axis(axis), cells));
    if (own > domain.axis(longest).cells) longest = axis;
  }
  ratio = static_cast<double>(domain.axis(longest).cells) / axes[longest].cells;
  return SecondGrid{domain.with_axes(std::move(axes)), options, ratio, 0};
}

}  // namespace

std::optional<SecondGrid> plan_second_grid(const Operator& problem, const Domain& domain,
                                           const Options& options) {
  const bool usual = options.order == 4 && !options.tau;
  if (options.estimate_error == Choice::automatic ? !usual : options.estimate_error == Choice::off) return {};
  Options plain = options;
  plain.estimate_error = Choice::off;
  plain.memory = 0;
  plain.checkpoints = false;
  plain.records = {};
  plain.buffer = {};
  if (uses_windows(plain)) plain.window.time_ranks = 1;  // its grid is already cut over all the ranks
  const auto planned = [&](SecondGrid second) {
    second.bytes = Engine::plan(problem, second.domain, plain, 1, second_purpose()).memory.bytes;
    return second;
  };
  for (const double ratio : {2.0, 1.4}) {
    try {
      if (const std::optional<SecondGrid> second = scaled(domain, plain, ratio)) return planned(*second);
    } catch (const Error&) {
      // Too coarse for the advection. Any other fault comes up again on the finer grid.
    }
  }
  return planned(*scaled(domain, plain, 0.75));
}

Estimator::Estimator(const Operator& problem, const SecondGrid& second, Equations& equations, Arena& arena)
    : second_(second),
      equations_(equations),
      layout_(second.domain.layout()),
      values_(layout_.take<double>(arena, estimate_item, 1)),
      resampler_(equations.layout(), layout_, Rule::interpolation(interpolation_points),
                 Resampler::take_scratch(equations.layout(), layout_, estimate_item, arena), estimate_item,
                 arena) {
  Options options = second.options;
  options.buffer = {arena.take<char>(estimate_item, static_cast<Index>(second.bytes)).view().data(),
                    second.bytes};
  if (arena.counting()) return;
  // The problem belongs to the engine that holds this estimator.
  other_.emplace(std::shared_ptr<const Operator>(std::shared_ptr<void>(), &problem), second.domain, options,
                 second.domain.partition() ? second.domain.partition()->network().ranks : Ranks(),
                 second_purpose(), equations.executor().space());
}

Strided Estimator::resample(Engine& engine, int field) {
  resampler_.apply(equations_.executor(), 1, engine.values(field), values_);
  return strided(second_.domain, values_);
}

void Estimator::follow(Engine& engine, int field) {
  if (second_.options.steady) return note_steady_state();
  failed_ = !catch_up(engine) || !other_->set_solution(field, resample(engine, field));
}

// A second grid that lags behind can no longer follow, since the old data are gone.
void Estimator::note_change(double t) {
  solved_ = false;
  failed_ = failed_ || (!second_.options.steady && other_->time() < t);
  other_->coefficients_changed();
}

void Estimator::before_change(Engine& engine) {
  if (!second_.options.steady) catch_up(engine);
}

void Estimator::parameters_changed() {
  solved_ = false;
  other_->parameters_changed();
}

void Estimator::reset() {
  solved_ = failed_ = false;
  other_->reset();
}

bool Estimator::catch_up(Engine& engine) {
  if (!second_.options.steady) {
    failed_ = failed_ || !other_->advance_to(engine.time());
  } else if (!solved_) {
    // From the solution itself, so as to find the same one of several.
    failed_ = false;
    for (int field = 0; field < equations_.fields(); ++field)
      failed_ = failed_ || !other_->set_solution(field, resample(engine, field));
    failed_ = failed_ || !other_->solve_steady();
    solved_ = true;
  }
  return !failed_;
}

ErrorEstimate Estimator::estimate(Engine& engine, int field) {
  if (!catch_up(engine)) return {};
  const Vectors<double> vectors{equations_.executor(), layout_, 1};
  resample(engine, field);
  const double distance = vectors.locate_largest(values_, other_->values(field)).worst;
  const bool rough = is_rough(engine, field, distance);
  return {distance / abs(pow(second_.ratio, rough ? 2 : second_.options.order) - 1), rough};
}

// The tau term of a smooth solution falls as h^2. At a kink or a singularity it does not fall at all.
bool Estimator::is_rough(Engine& engine, int field, double distance) {
  const Options& options = second_.options;
  if (options.order != 4) return false;
  // Where the grid holds the solution exactly, or to rounding, the term is noise.
  const Summary range = engine.now().summary(field);
  const int* nodes = equations_.layout().nodes;
  const double rounding = 0.1 * epsilon * square(*std::max_element(nodes, nodes + 3));
  const double steps = !options.steady && options.time.step == 0 ? options.time.tolerance : 0;
  if (distance <= std::max({1e-10, rounding, steps, options.tolerance}) * max(range.max, -range.min))
    return false;
  const auto falls_slowly = [&](double own, double other) {
    return own > 0 && log(other / own) / log(second_.ratio) < 1;
  };
  const TauSize own = engine.tau_size(field);
  const TauSize other = other_->tau_size(field);
  return falls_slowly(own.last, other.last) || falls_slowly(own.peak, other.peak);
}

}  // namespace kiln::detail
