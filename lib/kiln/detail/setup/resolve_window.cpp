#include <cstdio>

#include "kiln/core/detail/require.hpp"
#include "kiln/detail/setup/resolve_methods.hpp"
#include "kiln/fourier/analysis.hpp"

namespace kiln::detail {
namespace {

using Variant = WindowOptions::Variant;

constexpr int default_steps = 32;
constexpr int most_window_steps = 100000;

class WindowResolver {
 public:
  WindowResolver(const CoefficientStats& stats, const Domain& domain, SolverConfig& result)
      : stats_(stats),
        domain_(domain),
        result_(result),
        options_(result.options),
        config_(result.window.emplace()) {}

  void resolve() {
    check_time();
    check_cycles();
    const MultigridOptions& multigrid = options_.multigrid;
    const MethodChoice choice = choose_method(stats_, domain_, multigrid, false);
    config_.options = options_.window;
    config_.scheme = options_.time.scheme == Scheme::bdf ? Scheme::bdf2 : options_.time.scheme;
    config_.step = options_.time.step;
    config_.tolerance = options_.tolerance;
    config_.cycle = multigrid.cycle;
    config_.sweeps = multigrid.sweeps > 0 ? multigrid.sweeps : 1;
    config_.nested_iteration = multigrid.nested_iteration != Choice::off;
    config_.strength = choice.multigrid.strength;
    config_.robust_reason = choice.robust_reason;
    choose_smoothing();
    choose_variant();
    choose_length();
    const bool hard =
        choice.robust_reason != nullptr || (config_.period_steps > 0 && !stats_.structure.linear);
    config_.has_reserve = hard && !config_.has_fixed_work();
    result_.choice.description =
        config_.describe() + (options_.method == Method::time_parallel ? predict_time_parallel() : "");
    result_.options.time.scheme = config_.scheme;
  }

 private:
  void require(bool holds, const char* complaint) const { result_.require(holds, complaint); }

  void check_time() const {
    const TimeOptions& time = options_.time;
    require(time.scheme <= Scheme::bdf2 || time.scheme == Scheme::crank_nicolson,
            "takes the schemes bdf1, bdf2 and crank-nicolson; the method newton takes the others");
    require(time.derivative == 1, "is for equations of first order in time");
  }

  void check_cycles() const {
    const WindowOptions& window = options_.window;
    require(options_.fixed_work.iterations == 0 && options_.fixed_work.cycles == 0,
            "takes window.cycles in place of fixed_work");
    require(window.steps >= 0 && window.steps <= most_window_steps, "takes a window of 1 to 100000 steps");
    require(window.time_ratio >= 0 && window.time_ratio <= most_window_steps,
            "takes a window.time_ratio of 1 to 100000");
    require(window.levels == 0 || window.levels > 1, "takes 2 or more window.levels, or 0 for all");
    require(!window.estimate_errors || window.steps != 1,
            "needs a window of 2 or more steps to estimate errors");
    for (int axis = 0; window.estimate_errors && axis < domain_.dim(); ++axis) {
      require(domain_.nodes(axis) > 3, "needs 4 or more nodes along each axis to estimate errors");
    }
  }

  void choose_smoothing() {
    const bool early = options_.window.strategy == WindowOptions::Strategy::b;
    require(early || options_.method == Method::time_parallel,
            "has no strategy to choose; the method time-parallel has");
    if (options_.method == Method::parabolic) config_.smoothing = WindowSmoothing::sequential;
    if (options_.method == Method::space_time) config_.smoothing = WindowSmoothing::zebra;
    if (options_.method == Method::time_parallel) {
      config_.smoothing = early ? WindowSmoothing::parallel_b : WindowSmoothing::parallel_a;
    }
  }

  void choose_variant() {
    WindowOptions& window = config_.options;
    if (window.time_ratio == 0) window.time_ratio = window.variant == Variant::first ? 1 : 4;
    require((window.variant == Variant::first && window.time_ratio == 1) ||
                (options_.method != Method::space_time && options_.time.period == 0),
            "sets the coarse grids' steps itself, and takes no window.variant or time_ratio");
    if (window.variant == Variant::third) {
      require(window.cycles <= 0, "takes no window.cycles in the third variant; the second does");
      window.cycles = 0;
    }
    require(window.cycles < 0 || options_.tolerance == 0,
            "with a set number of cycles, as in the third variant, takes no tolerance of the solver");
  }

  void choose_length() {
    int& steps = config_.options.steps;
    if (options_.time.period != 0) {
      steps = config_.period_steps = count_period();
      return;
    }
    if (steps == 0) steps = default_steps;
    // No more than the whole run, where that is known.
    const double all = std::ceil((stats_.structure.last_time - options_.time.start) / config_.step - 1e-7);
    if (all > 0 && all < steps) steps = static_cast<int>(all);
  }

  int count_period() const {
    const TimeOptions& time = options_.time;
    const double steps = std::round(time.period / time.step);
    require(steps >= 4 && steps <= most_window_steps && abs(time.period / time.step - steps) < 1e-7,
            "must be a whole number of steps, from 4 to 100000");
    require(options_.window.steps == 0 || options_.window.steps == steps,
            "is solved in one window; leave out its steps");
    require(time.breaks.empty(), "takes no breaks; the data may jump all the same, best between two steps");
    require(time.starting_values == StartingValues::computed, "finds its own starting values");
    CoefficientStats steady = stats_;
    steady.steady = true;
    for (int field = 0; field < stats_.structure.fields(); ++field) {
      require(is_anchored(steady, domain_, field),
              "needs a value wall or a loss that fixes the level of each field; without one, step in time");
    }
    return static_cast<int>(steps);
  }

  // The other methods converge at any dt/h^2.
  std::string predict_time_parallel() const {
    if (config_.options.steps == 1) return "";
    fourier::Model model;
    model.smoother = config_.smoothing == WindowSmoothing::parallel_a ? fourier::Smoother::time_parallel_a
                                                                      : fourier::Smoother::time_parallel_b;
    model.scheme = config_.scheme;
    model.dim = domain_.dim();
    const double ratio = MeshRatio(stats_, domain_, config_.step).least / model.dim;
    model.ratio = min(max(ratio, 1e-9), 1e9);
    model.cells = model.dim == 3 ? 16 : 32;
    model.steps = 32;
    model.sweeps = config_.sweeps;
    const double radius = fourier::analyze(model).radius;
    detail::require(
        !(radius > 0.95),
        "method time-parallel would %s: at diffusivity * dt / h^2 = %.3g, Fourier analysis gives its "
        "cycles a factor of %.3g; the method \"waveform\" converges at any step",
        radius > 1 ? "diverge" : "stall or diverge", ratio, radius);
    char text[160];
    std::snprintf(text, sizeof text,
                  "; Fourier analysis predicts a factor of %.2g a cycle at dt/h^2 = %.3g%s", radius, ratio,
                  radius > 0.5 ? ", so the method \"waveform\" would be much faster" : "");
    return text;
  }

  const CoefficientStats& stats_;
  const Domain& domain_;
  SolverConfig& result_;
  const Options& options_;
  WindowConfig& config_;
};

}  // namespace

void resolve_window(const CoefficientStats& stats, const Domain& domain, SolverConfig& config) {
  WindowResolver(stats, domain, config).resolve();
}

}  // namespace kiln::detail
