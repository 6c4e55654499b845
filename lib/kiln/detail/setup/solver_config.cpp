#include "kiln/detail/setup/solver_config.hpp"

#include <tuple>

#include "kiln/core/detail/require.hpp"

namespace kiln::detail {
namespace {

// The refusals that follow from the method's row.
void check_support(const SolverConfig& config) {
  const MethodRow& method = *config.method;
  const Options& options = config.options;
  config.require(!options.steady || method.supports(MethodRow::steady),
                 "is for steps in time, not for a steady state");
  // With fixed work, an unconverged step stays near its guess, which the error estimate would take for
  // accuracy.
  config.require(options.steady || method.supports(MethodRow::adaptive_steps) ||
                     (options.time.step > 0 && is_finite(options.time.step)),
                 "needs a fixed time.step");
  const std::string subject = options.time.period != 0 ? "time.period" : std::string("method ") + method.name;
  require(!options.time.spectral_radius || method.supports(MethodRow::spectral_radius),
          "%s has no use for time.spectral_radius", subject.c_str());
  config.require(
      method.supports(MethodRow::matrices) ||
          (options.multigrid.hierarchy == Hierarchy::automatic && options.multigrid.krylov != Choice::on),
      "stores no Jacobian, and so takes no hierarchy and no krylov");
}

auto values_of(const IluOptions& ilu) {
  return std::tie(ilu.pattern, ilu.pre_sweeps, ilu.post_sweeps, ilu.transfer, ilu.levels,
                  ilu.coarsest_sweeps);
}

auto values_of(const RichardsonOptions& given) {
  return std::tie(given.grids, given.first, given.stage_factor, given.gauss_seidel, given.cycles,
                  given.fine.damping, given.fine.alpha, given.fine.iterations, given.coarse.damping,
                  given.coarse.alpha, given.coarse.iterations);
}

// A problem file that sets these in vain is refused. A program may keep one Options for several methods.
std::vector<std::string> unused_options(const Options& options) {
  std::vector<std::string> warnings;
  if (options.multigrid.hierarchy != Hierarchy::ilu &&
      values_of(options.multigrid.ilu) != values_of(IluOptions{}))
    warnings.emplace_back("multigrid.ilu is set, but has no use without Hierarchy::ilu");
  if (options.method != Method::richardson && values_of(options.richardson) != values_of(RichardsonOptions{}))
    warnings.emplace_back("richardson is set, but has no use without Method::richardson");
  return warnings;
}

}  // namespace

void SolverConfig::require(bool holds, const char* complaint) const {
  detail::require(holds, "%s %s", options.time.period != 0 ? "time.period" : method->subject, complaint);
}

void check_beyond_box(const CoefficientStats& stats, const Options& options) {
  if (stats.needs_newton == nullptr) return;
  const auto takes = [&](bool holds, const char* subject, const char* instead) {
    require(holds, "%s cannot take %s; use %s", subject, stats.needs_newton, instead);
  };
  const MethodRow& method = select_method(options);
  takes(method.supports(MethodRow::shapes), method.subject, "method newton with a BDF scheme, as by default");
  takes(options.order == 2, "order 4", "order 2 with method newton");
  if (!stats.is_shaped) return;
  const Hierarchy hierarchy = options.multigrid.hierarchy;
  takes(hierarchy != Hierarchy::geometric, "the geometric hierarchy", "the light one, as by default");
  takes(hierarchy != Hierarchy::ilu, "the ilu hierarchy", "the light one, as by default");
  takes(options.estimate_error != Choice::on, "estimate_error",
        "two runs of method newton on different grids");
}

SolverConfig resolve(const Options& options, const CoefficientStats& stats, const Domain& domain) {
  const bool is_periodic = options.time.period != 0;
  require(!uses_windows(options) || options.method >= Method::waveform ||
              (is_periodic && options.method == Method::automatic),
          "%s",
          is_periodic ? "time.period needs the method waveform, or auto"
                      : "a window needs the method waveform, parabolic, time-parallel or space-time");
  SolverConfig config{&select_method(options), options};
  check_support(config);
  config.require(
      stats.structure.quantities == 0 || config.method->supports(MethodRow::quantities),
      "cannot take equations that use quantities; use method newton with a BDF scheme, as by default");
  // An integrator of its own has many times in hand at once, so nothing would use a stored forcing twice.
  config.keep = {!options.steady && config.method->make_solver != nullptr,
                 config.method->supports(MethodRow::coefficients)};
  config.method->resolve(stats, domain, config);
  config.warnings = unused_options(options);
  return config;
}

}  // namespace kiln::detail
