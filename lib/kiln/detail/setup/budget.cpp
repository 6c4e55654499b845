#include "kiln/detail/setup/budget.hpp"

#include <algorithm>
#include <limits>

#include "kiln/detail/setup/fixed_work.hpp"
#include "kiln/time/detail/control.hpp"

namespace kiln::detail {
namespace {

// Makes the designs in order. Each saving is made on top of a design before it.
class Ladder {
 public:
  Ladder(const CoefficientStats& stats, const Domain& domain, const Options& options)
      : stats_(stats), domain_(domain), options_(options), designs_{make_design(stats, domain, options)} {}

  std::vector<SolverConfig> descend() {
    if (uses_windows(options_)) return shorten_window();
    drop_coefficients();
    if (has_fixed_work(options_) || options_.tau) return designs_;
    const bool open =
        options_.method == Method::automatic && (options_.steady || !is_explicit(options_.time.scheme));
    if (open || options_.method == Method::newton) shrink_linear_solver();
    SolverConfig base = designs_.back();
    lower_order(base, Scheme::bdf2);
    const MultigridOptions& multigrid = options_.multigrid;
    // In 1D the coarse grids' geometry would outweigh the Jacobian.
    if (open && domain_.dim() > 1 && bears_point_smoothing() && multigrid.hierarchy == Hierarchy::automatic &&
        multigrid.krylov != Choice::on) {
      Options options = options_;
      options.method = Method::fas;
      base = add(designs_.front(), options, "no stored Jacobian");
      lower_order(base, Scheme::bdf2);
    }
    // The first order costs far more steps than anything else costs time, so it comes last.
    drop_forcing();
    lower_order(base, Scheme::bdf1);
    drop_forcing();
    return designs_;
  }

 private:
  // Shorter steps make any problem easy, but a hard steady state would only fail.
  bool bears_point_smoothing() const {
    return !options_.steady || designs_.front().stages.robust_reason == nullptr;
  }

  std::vector<std::string> warnings_for(const SolverConfig& design) const {
    const SolverConfig& first = designs_.front();
    const TimeOptions& time = design.options.time;
    std::vector<std::string> warnings;
    if (time.scheme != first.options.time.scheme && (time.step > 0 || time.scheme == Scheme::bdf1)) {
      warnings.push_back(
          "to fit the memory, the order in time was lowered to " +
          std::to_string(Orders(time.scheme).highest) +
          (time.step > 0 ? ", which makes fixed steps less accurate" : ", which may take very many steps") +
          "; give more memory, or name the scheme");
    }
    const Hierarchy hierarchy = design.stages.config.hierarchy;
    const bool weaker =
        design.options.method != first.options.method || hierarchy != first.stages.config.hierarchy;
    if (weaker && first.stages.config.hierarchy != Hierarchy::geometric &&
        first.stages.robust_reason != nullptr) {
      warnings.push_back(
          std::string("to fit the memory, a weaker method was taken, which may crawl or fail because ") +
          first.stages.robust_reason);
    }
    return warnings;
  }

  SolverConfig add(const SolverConfig& from, const Options& options, const std::string& saving) {
    SolverConfig design = make_design(stats_, domain_, options);
    design.keep = {from.keep.forcing, from.keep.coefficients && design.keep.coefficients};
    design.savings = from.savings + (from.savings.empty() ? "" : ", ") + saving;
    design.warnings = warnings_for(design);
    designs_.push_back(design);
    return design;
  }

  void drop_krylov(const SolverConfig& from) {
    if (options_.multigrid.krylov != Choice::automatic || from.stages.config.krylov_depth == 0) return;
    Options options = from.options;
    options.multigrid.krylov = Choice::off;
    add(from, options, "no Krylov vectors");
  }

  void drop_coefficients() {
    const SolverConfig first = designs_.front();
    if (!first.keep.coefficients || !has_costly_coefficients(stats_.structure, options_.steady)) return;
    add(first, first.options, "no stored coefficients");
    designs_.back().keep.coefficients = false;
  }

  // From the robust hierarchy to the light one, and from that to the geometric one.
  void shrink_linear_solver() {
    const SolverConfig first = designs_.back();
    const MultigridConfig& config = first.stages.config;
    if (domain_.dim() == 1) return;  // the solve is direct
    const bool open = options_.multigrid.hierarchy == Hierarchy::automatic;
    // Point smoothing gets over a hard steady state only with Krylov's help.
    if (config.hierarchy != Hierarchy::light || !open || !options_.steady) drop_krylov(first);
    if (!open || config.hierarchy == Hierarchy::geometric) return;
    Options options = options_;
    options.multigrid.hierarchy = Hierarchy::light;
    if (config.hierarchy == Hierarchy::robust) add(first, options, "light hierarchy in single precision");
    if (config.pattern.corners) return;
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
    for (int steps = designs_.front().windows->config.options.steps / 2; open && steps > 1; steps /= 2) {
      options.window.steps = steps;
      add(designs_.front(), options, "a window of " + std::to_string(steps) + " steps");
    }
    return designs_;
  }

  void drop_forcing() {
    const SolverConfig last = designs_.back();
    if (!last.keep.forcing) return;
    add(last, last.options, "no stored forcing");
    designs_.back().keep.forcing = false;
  }

  const CoefficientStats& stats_;
  const Domain& domain_;
  const Options& options_;
  std::vector<SolverConfig> designs_;
};

constexpr std::size_t unlimited = std::numeric_limits<std::size_t>::max();

}  // namespace

std::vector<SolverConfig> list_designs(const CoefficientStats& stats, const Domain& domain,
                                       const Options& options) {
  return Ladder(stats, domain, options).descend();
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
  const std::size_t least = plan.candidates.empty() ? plan.memory.bytes : plan.candidates.back().bytes;
  require_memory(least, options.memory, options.buffer);
  if (options.buffer.data != nullptr) return;
  if (const std::size_t free = free_memory() / (KILN_GPU != 0 ? 1 : sharers); plan.memory.bytes > free) {
    throw Error(
        Status(Code::out_of_memory,
               "the run needs %s, but the free memory is %s; with a smaller memory budget, a slower method "
               "takes as little as %s (%zu bytes)",
               format_bytes(plan.memory.bytes).c_str(), format_bytes(free).c_str(),
               format_bytes(least).c_str(), least));
  }
}

}  // namespace kiln::detail
