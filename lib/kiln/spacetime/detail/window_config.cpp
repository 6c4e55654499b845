#include "kiln/spacetime/detail/window_config.hpp"

#include "kiln/multigrid/detail/cycle.hpp"

namespace kiln::detail {
namespace {

bool is_parallel(WindowSmoothing smoothing) {
  return smoothing == WindowSmoothing::parallel_a || smoothing == WindowSmoothing::parallel_b;
}

}  // namespace

MeshRatio::MeshRatio(const CoefficientStats& stats, const Domain& domain, double step) {
  for (const FieldStats& field : stats.fields) {
    double coupling = 0;
    for (int axis = 0; axis < domain.dim(); ++axis) {
      if (domain.nodes(axis) > 1) {
        coupling += field.diffusivity[axis].typical / square(domain.length(axis) / domain.axis(axis).cells);
      }
    }
    // A field without a capacity has no coupling in time, and suits any method.
    if (field.capacity.typical == 0) continue;
    least = min(least, step * coupling / field.capacity.typical);
    most = max(most, step * coupling / field.capacity.typical);
  }
  if (least == infinity) most = infinity;
}

// With a small ratio, points are coupled more strongly in time than in space, so only time can be coarsened.
bool WindowConfig::coarsens_time(const MeshRatio& ratio) const {
  return smoothing == WindowSmoothing::zebra && ratio.most < 0.7;
}

WindowSmoothing WindowConfig::smoothing_for(const MeshRatio& ratio, bool finest) const {
  const bool fails = is_parallel(smoothing) ? !finest && ratio.least < 2
                                            : scheme == Scheme::crank_nicolson && ratio.most > 2;
  return fails ? WindowSmoothing::lines : smoothing;
}

bool WindowConfig::may_use_lines() const {
  return smoothing == WindowSmoothing::lines || is_parallel(smoothing) || scheme == Scheme::crank_nicolson;
}

std::string WindowConfig::describe() const {
  constexpr const char* schemes[] = {"", "BDF1", "BDF2", "", "", "", "Crank-Nicolson"};
  constexpr const char* smoothers[] = {"red-black time lines", "red-black smoothing in sequence",
                                       "time-parallel red-black smoothing, strategy A",
                                       "time-parallel red-black smoothing, strategy B",
                                       "red-black smoothing, coarsening in space or time"};
  const auto count = [](int number, const char* noun) {
    return std::to_string(number) + noun + (number == 1 ? "" : "s");
  };
  std::string text = period_steps > 0 ? "the periodic state first; " : "";
  text += count(options.steps, " step") + " of " + schemes[static_cast<int>(scheme)] + " at once; ";
  const std::string longer = " with steps " + std::to_string(options.time_ratio) + " times as long";
  if (nested_iteration && period_steps == 0)
    text += "nested iteration" + (options.time_ratio > 1 ? longer : "") + "; ";
  if (options.variant != WindowOptions::Variant::first) text += "one cycle" + longer + " on coarse grids; ";
  if (has_fixed_work()) text += count(options.cycles, " cycle") + " of ";
  text += "nonlinear multigrid " + cycle_name(cycle, sweeps, sweeps) + ", " +
          smoothers[static_cast<int>(smoothing)];
  if (smoothing != WindowSmoothing::lines && may_use_lines()) {
    text += is_parallel(smoothing) ? ", time lines on coarse grids where dt/h^2 is small"
                                   : ", time lines where dt/h^2 is large";
  }
  if (robust_reason != nullptr) text += std::string(", which may be slow or fail, because ") + robust_reason;
  if (has_reserve) text += "; Newton's method in reserve";
  return text + (has_fixed_work() ? "; fixed work, with no promise of convergence" : "");
}

}  // namespace kiln::detail
