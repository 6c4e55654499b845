#include "kiln/detail/setup/budget.hpp"

#include <algorithm>
#include <limits>

namespace kiln::detail {
namespace {

// Resolves ever smaller configurations. Each saving is made on top of a configuration before it.
class Savings {
 public:
  Savings(const CoefficientStats& stats, const Domain& domain, const Options& options)
      : stats_(stats), domain_(domain), options_(options), configs_{resolve(options, stats, domain)} {}

  std::vector<SolverConfig> list() {
    if (configs_.front().window) return shorten_window();
    drop_coefficients();
    if (has_fixed_work(options_) || options_.tau) return configs_;
    const bool open =
        options_.method == Method::automatic && (options_.steady || !is_explicit(options_.time.scheme));
    if (open || options_.method == Method::newton) shrink_linear_solver();
    SolverConfig base = configs_.back();
    lower_order(base, Scheme::bdf2);
    const MultigridOptions& multigrid = options_.multigrid;
    // In 1D the coarse grids' geometry would outweigh the Jacobian.
    if (open && domain_.dim() > 1 && bears_point_smoothing() && multigrid.hierarchy == Hierarchy::automatic &&
        multigrid.krylov != Choice::on && stats_.needs_newton == nullptr) {
      Options options = options_;
      options.method = Method::fas;
      base = add(configs_.front(), options, "no stored Jacobian");
      lower_order(base, Scheme::bdf2);
    }
    // The first order costs far more steps than anything else costs time, so it comes last.
    drop_forcing();
    lower_order(base, Scheme::bdf1);
    drop_forcing();
    return configs_;
  }

 private:
  // Shorter steps make any problem easy, but a hard steady state would only fail.
  bool bears_point_smoothing() const {
    return !options_.steady || configs_.front().choice.robust_reason == nullptr;
  }

  std::vector<std::string> warnings_for(const SolverConfig& config) const {
    const SolverConfig& first = configs_.front();
    const TimeOptions& time = config.options.time;
    std::vector<std::string> warnings = config.warnings;
    if (time.scheme != first.options.time.scheme && (time.step > 0 || time.scheme == Scheme::bdf1)) {
      warnings.push_back(
          "to fit the memory, the order in time was lowered to " +
          std::to_string(Orders(time.scheme).highest) +
          (time.step > 0 ? ", which makes fixed steps less accurate" : ", which may take very many steps") +
          "; give more memory, or name the scheme");
    }
    const Hierarchy hierarchy = config.choice.multigrid.hierarchy;
    const bool weaker = config.method != first.method || hierarchy != first.choice.multigrid.hierarchy;
    if (weaker && first.choice.multigrid.hierarchy != Hierarchy::geometric &&
        first.choice.robust_reason != nullptr) {
      warnings.push_back(
          std::string("to fit the memory, a weaker method was taken, which may crawl or fail because ") +
          first.choice.robust_reason);
    }
    return warnings;
  }

  SolverConfig add(const SolverConfig& from, const Options& options, const std::string& saving) {
    SolverConfig config = resolve(options, stats_, domain_);
    config.keep = {from.keep.forcing, from.keep.coefficients && config.keep.coefficients};
    config.savings = from.savings + (from.savings.empty() ? "" : ", ") + saving;
    config.warnings = warnings_for(config);
    configs_.push_back(config);
    return config;
  }

  void drop_krylov(const SolverConfig& from) {
    if (options_.multigrid.krylov != Choice::automatic || from.choice.multigrid.krylov_depth == 0) return;
    Options options = from.options;
    options.multigrid.krylov = Choice::off;
    add(from, options, "no Krylov vectors");
  }

  void drop_coefficients() {
    const SolverConfig first = configs_.front();
    if (!first.keep.coefficients || !has_costly_coefficients(stats_.structure, options_.steady)) return;
    add(first, first.options, "no stored coefficients");
    configs_.back().keep.coefficients = false;
  }

  // From the robust hierarchy to the light one, and from that to the geometric one.
  void shrink_linear_solver() {
    const SolverConfig first = configs_.back();
    const MultigridConfig& multigrid = first.choice.multigrid;
    if (domain_.dim() == 1) return;  // the solve is direct
    const bool open = options_.multigrid.hierarchy == Hierarchy::automatic;
    // Point smoothing gets over a hard steady state only with Krylov's help.
    if (multigrid.hierarchy != Hierarchy::light || !open || !options_.steady) drop_krylov(first);
    if (!open || multigrid.hierarchy == Hierarchy::geometric) return;
    Options options = options_;
    options.multigrid.hierarchy = Hierarchy::light;
    if (multigrid.hierarchy == Hierarchy::robust) add(first, options, "light hierarchy in single precision");
    if (multigrid.pattern.corners || stats_.is_shaped) return;
    options.multigrid.hierarchy = Hierarchy::geometric;
    const SolverConfig geometric = add(first, options, "geometric hierarchy in single precision");
    if (bears_point_smoothing()) drop_krylov(geometric);
  }

  void lower_order(const SolverConfig& from, Scheme lowest) {
    if (options_.steady || options_.time.scheme != Scheme::bdf) return;
    for (int order = 3; order >= Orders(lowest).highest; --order) {
      Options options = from.options;
      options.time.scheme = static_cast<Scheme>(order);
      add(from, options, "BDF" + std::to_string(order));
    }
  }

  std::vector<SolverConfig> shorten_window() {
    Options options = options_;
    const bool open = options.window.steps == 0 && options.time.period == 0;
    for (int steps = configs_.front().window->options.steps / 2; open && steps > 1; steps /= 2) {
      options.window.steps = steps;
      add(configs_.front(), options, "a window of " + std::to_string(steps) + " steps");
    }
    return configs_;
  }

  void drop_forcing() {
    const SolverConfig last = configs_.back();
    if (!last.keep.forcing) return;
    add(last, last.options, "no stored forcing");
    configs_.back().keep.forcing = false;
  }

  const CoefficientStats& stats_;
  const Domain& domain_;
  const Options& options_;
  std::vector<SolverConfig> configs_;
};

constexpr std::size_t unlimited = std::numeric_limits<std::size_t>::max();

}  // namespace

std::vector<SolverConfig> list_configs(const CoefficientStats& stats, const Domain& domain,
                                       const Options& options) {
  return Savings(stats, domain, options).list();
}

bool keeps_same_state(const std::string& one, const std::string& other) {
  // A name is the method, and then its savings. Of those only a lower order of the scheme changes the state.
  const auto state = [](const std::string& name) {
    const std::size_t order = name.find("BDF");
    return name.substr(0, name.find(',')) + (order == std::string::npos ? "" : name.substr(order, 4));
  };
  return state(one) == state(other);
}

std::size_t memory_limit(const Options& options) {
  return std::min(options.memory != 0 ? options.memory : unlimited,
                  options.buffer.data != nullptr ? options.buffer.bytes : unlimited);
}

void require_fit(const Plan& plan, const Options& options, int sharers) {
  const std::size_t free =
      options.buffer.data != nullptr ? unlimited : free_memory(plan.memory.bytes, sharers);
  if (plan.memory.bytes <= std::min(free, memory_limit(options))) return;
  const std::size_t least = plan.candidates.empty() ? plan.memory.bytes : plan.candidates.back().bytes;
  require_memory(least, options.memory, options.buffer);
  if (plan.memory.bytes > free) {
    throw Error(
        Status(Code::out_of_memory,
               "the run needs %s, but the free memory is %s; with a smaller memory budget, a slower method "
               "takes as little as %s (%zu bytes)",
               format_bytes(plan.memory.bytes).c_str(), format_bytes(free).c_str(),
               format_bytes(least).c_str(), least));
  }
}

}  // namespace kiln::detail
