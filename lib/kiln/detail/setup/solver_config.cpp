#include "kiln/detail/setup/solver_config.hpp"

#include <utility>

#include "kiln/detail/setup/fixed_work.hpp"
#include "kiln/solve/detail/classical/full_multigrid.hpp"
#include "kiln/solve/detail/classical/richardson.hpp"
#include "kiln/solve/detail/matrix_free/fas.hpp"
#include "kiln/solve/detail/newton/newton.hpp"
#include "kiln/spacetime/detail/window_corrector.hpp"
#include "kiln/time/detail/control.hpp"
#include "kiln/time/detail/rkc.hpp"

namespace kiln::detail {
namespace {

bool is_rkc(const Options& options) { return !options.steady && is_explicit(options.time.scheme); }

// These work with the rate of change itself, and its spectral radius.
bool needs_radius(const Options& options) { return is_rkc(options) || options.method == Method::richardson; }

const char* method_name(const Options& options) {
  constexpr const char* names[] = {"newton", "newton", "adi", "fas", "chebyshev", "richardson"};
  if (options.tau) return "full-multigrid";
  return is_rkc(options) ? "rkc" : names[static_cast<int>(options.method)];
}

void require(bool holds, const Options& options, const char* complaint) {
  if (holds) return;
  throw Error(Status(Code::bad_input, "%s %s %s", is_rkc(options) ? "scheme" : "method", method_name(options),
                     complaint));
}

void check_rates(const CoefficientStats& stats, const Options& options) {
  require(!options.steady, options, "is for steps in time, not for a steady state");
  require(options.time.derivative == 1, options, "is for equations of first order in time");
  const MultigridOptions& multigrid = options.multigrid;
  require(
      multigrid.sweeps == 0 && multigrid.cycle == Cycle::v && multigrid.nested_iteration == Choice::automatic,
      options, "takes no sweeps, cycle or nested_iteration");
  const bool fixed_work = is_rkc(options) ? options.time.step > 0 : options.richardson.cycles >= 0;
  for (int field = 0; field < stats.structure.fields(); ++field) {
    const FieldForm& form = stats.structure.forms[field];
    require(!form[Term::storage].present, options, "needs a capacity in place of a storage");
    require(stats.fields[field].capacity.smallest > 0, options, "needs a capacity that is nowhere zero");
    require(!fixed_work || !(form[Term::velocity].present || form[Term::source].gradients != 0), options,
            "may be unstable with advection, and so needs a tolerance in place of fixed steps and cycles");
  }
  if (is_rkc(options)) {
    require(options.method == Method::automatic && !has_fixed_work(options) && options.tolerance == 0,
            options, "is explicit, and takes no method, fixed_work or tolerance of the solver");
    require(options.time.scheme == Scheme::rkc || options.time.step > 0, options,
            "of order 1 needs a fixed time.step");
  } else if (fixed_work) {
    require(options.time.step > 0, options, "with a set number of cycles needs a fixed time.step");
    require(options.tolerance == 0, options, "with a set number of cycles takes no tolerance of the solver");
  }
}

}  // namespace

SolverConfig make_design(const CoefficientStats& stats, const Domain& domain, const Options& options) {
  // Each stage of RKC has a time of its own, so nothing would use the forcing twice.
  const bool stores_jacobian = options.method == Method::automatic || options.method == Method::newton;
  SolverConfig design{
      options, {}, {!options.steady && !is_rkc(options), stores_jacobian && !options.tau}, {}};
  if (uses_windows(options)) {
    design.windows = design_windows(stats, domain, options);
    design.options.time.scheme = design.windows->config.scheme;
    design.keep = {};
    return design;
  }
  if (needs_radius(options)) {
    check_rates(stats, options);
    design.options.time.predictor = Predictor::last_value;
  } else if (options.method != Method::adi) {
    require(!options.time.spectral_radius, options, "has no use for time.spectral_radius");
  }
  if (has_fixed_work(options)) {
    design.stages = choose_fixed_stages(stats, domain, options);
    return design;
  }
  if (needs_radius(options) || options.method == Method::fas || options.method == Method::chebyshev) {
    require(options.multigrid.hierarchy == Hierarchy::automatic && options.multigrid.krylov != Choice::on,
            options, "stores no Jacobian, and so takes no hierarchy and no krylov");
  }
  design.stages = choose_method(stats, domain, options.multigrid, !options.steady && options.time.step == 0);
  return design;
}

DescribedCorrector make_corrector(const SolverConfig& design, Equations& equations, Arena& arena) {
  if (const auto& windows = design.windows) {
    return {std::make_unique<WindowCorrector>(equations, windows->config, arena), windows->method,
            windows->description};
  }
  const Options& options = design.options;
  const MethodChoice& stages = design.stages;
  const char* method = method_name(options);
  const auto described = [&](auto solver) {
    std::string words = solver->describe();
    return DescribedCorrector{std::move(solver), method, std::move(words)};
  };
  if (has_fixed_work(options)) {
    return {make_fixed_corrector(equations, stages, options, arena), method, stages.description};
  }
  if (options.tau)
    return described(std::make_unique<FullMultigrid>(equations, *options.tau, options.order == 4, arena));
  if (is_rkc(options)) return described(std::make_unique<Rkc>(equations, options.time, arena));
  if (options.method == Method::richardson) {
    return described(std::make_unique<Richardson>(equations, options.richardson, options.time.spectral_radius,
                                                  stages, arena));
  }
  if (options.method == Method::fas || options.method == Method::chebyshev) {
    const auto smoothing =
        options.method == Method::fas ? Fas::Smoothing::red_black : Fas::Smoothing::chebyshev;
    return described(std::make_unique<Fas>(equations, smoothing, stages, options.multigrid, arena));
  }
  return {std::make_unique<Newton>(equations, stages.config, arena), method, stages.description};
}

}  // namespace kiln::detail
