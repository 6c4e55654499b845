#include "kiln/detail/setup/distribution.hpp"

#include "kiln/core/detail/require.hpp"
#include "kiln/grid/detail/parallel/partition.hpp"

namespace kiln::detail {
namespace {

// With fewer, a rank does better to take more nodes and fewer steps.
constexpr Index least_window_nodes = 2048;

const char* stays_on_one_rank(const Options& options) {
  if (!select_method(options).supports(MethodRow::ranks))
    return options.tau ? "full multigrid (solver.tau)" : "the method adi";
  return options.method == Method::richardson && options.richardson.gauss_seidel ? "Gauss-Seidel smoothing"
                                                                                 : nullptr;
}

int ranks_in_time(int ranks, const CoefficientStats& stats, const Domain& domain, const Options& options) {
  if (!uses_windows(options)) return 1;
  const WindowConfig config = *resolve(options, stats, domain).window;
  const int steps = config.options.steps;
  const bool can =
      config.period_steps == 0 && !options.window.estimate_errors && options.estimate_error != Choice::on;
  if (const int given = options.window.time_ranks; given != 0) {
    require(given > 0 && ranks % given == 0 && given <= steps,
            "window.time_ranks is %d; it must divide the %d ranks, and be at most the window's %d steps",
            given, ranks, steps);
    require(can || given == 1,
            "a period or an error estimate is split in space only; leave out window.time_ranks");
    return given;
  }
  // Sequential smoothing would only make the ranks wait for each other.
  if (!can || config.smoothing == WindowSmoothing::sequential) return 1;
  int best = 1;
  for (int count = 1; count <= imin(ranks, steps / 4); ++count) {
    if (ranks % count != 0) continue;
    best = count;
    if (domain.layout().box().size() * count / ranks >= least_window_nodes) break;
  }
  return best;
}

}  // namespace

Distribution::Distribution(const Ranks& ranks, const CoefficientStats& stats, const Domain& domain,
                           const Options& options) {
  if (ranks.count() == 1) return;
  const char* part = stays_on_one_rank(options);
  require(part == nullptr, "%s runs on one rank only, not on %d; use threads, or another method",
          part != nullptr ? part : "", ranks.count());
  const int size = ranks.count() / ranks_in_time(ranks.count(), stats, domain, options);
  in_space = ranks.within_run(size);
  in_time = ranks.across_runs(size);
}

std::string Distribution::describe(const Domain& domain) const {
  if (in_space.count() * in_time.count() == 1) return "";
  std::string text;
  int used = 1;
  for (int axis = 0; axis < domain.dim(); ++axis) {
    const int parts = domain.partition() ? domain.partition()->cuts(domain.axis_of(axis)).parts() : 1;
    text += (axis > 0 ? " x " : "") + std::to_string(parts);
    used *= parts;
  }
  text += " ranks in space";
  if (in_time.count() > 1) text += ", by " + std::to_string(in_time.count()) + " in time";
  const int idle = (in_space.count() - used) * in_time.count();
  return idle == 0 ? text : text + ", and " + std::to_string(idle) + " idle";
}

}  // namespace kiln::detail
