#include "kiln/detail/setup/method_table.hpp"

#include <utility>

#include "kiln/detail/setup/resolve_methods.hpp"
#include "kiln/solve/detail/classical/adi.hpp"
#include "kiln/solve/detail/classical/full_multigrid.hpp"
#include "kiln/solve/detail/classical/richardson.hpp"
#include "kiln/solve/detail/matrix_free/fas.hpp"
#include "kiln/solve/detail/newton/fixed_newton.hpp"
#include "kiln/spacetime/detail/window_integrator.hpp"
#include "kiln/time/detail/rkc.hpp"

namespace kiln::detail {
namespace {

using Row = MethodRow;
using SolverPointer = std::unique_ptr<NonlinearSolver>;
using IntegratorPointer = std::unique_ptr<TimeIntegrator>;

SolverPointer make_newton(const SolverConfig& config, Equations& equations, Arena& arena) {
  return std::make_unique<Newton>(equations, config.choice.multigrid, arena);
}

SolverPointer make_fixed_newton(const SolverConfig& config, Equations& equations, Arena& arena) {
  return std::make_unique<FixedNewton>(equations, config.choice.multigrid, config.options.fixed_work, arena);
}

SolverPointer make_adi(const SolverConfig& config, Equations& equations, Arena& arena) {
  return std::make_unique<ChebyshevAdi>(equations, config.options.time.spectral_radius, arena);
}

template <Fas::Smoothing smoothing>
SolverPointer make_fas(const SolverConfig& config, Equations& equations, Arena& arena) {
  return std::make_unique<Fas>(equations, smoothing, config.choice, config.options.multigrid, arena);
}

SolverPointer make_richardson(const SolverConfig& config, Equations& equations, Arena& arena) {
  const Options& options = config.options;
  return std::make_unique<Richardson>(equations, options.richardson, options.time.spectral_radius,
                                      config.choice, arena);
}

SolverPointer make_full_multigrid(const SolverConfig& config, Equations& equations, Arena& arena) {
  return std::make_unique<FullMultigrid>(equations, *config.options.tau, config.options.order == 4, arena);
}

IntegratorPointer make_rkc(const SolverConfig& config, Equations& equations, FieldsView u, Arena& arena) {
  return std::make_unique<RkcIntegrator>(equations, std::move(u), config.options.time, arena);
}

IntegratorPointer make_window(const SolverConfig& config, Equations& equations, FieldsView u, Arena& arena) {
  return std::make_unique<WindowIntegrator>(equations, std::move(u), config.options.time, *config.window,
                                            arena);
}

constexpr unsigned general = Row::steady | Row::adaptive_steps | Row::order_4 | Row::ranks | Row::quantities;
constexpr unsigned by_newton = Row::matrices | Row::coefficients | Row::local_problem | Row::shapes;
constexpr unsigned by_radius = Row::adaptive_steps | Row::ranks | Row::spectral_radius;

// In the order of Method, after `automatic`.
constexpr Row named_methods[] = {
    {"newton", "method newton", general | by_newton, resolve_newton, make_newton},
    {"adi", "method adi", Row::matrices | Row::spectral_radius, resolve_adi, make_adi},
    {"fas", "method fas", general, resolve_newton, make_fas<Fas::Smoothing::red_black>},
    {"chebyshev", "method chebyshev", general, resolve_newton, make_fas<Fas::Smoothing::chebyshev>},
    {"richardson", "method richardson", by_radius, resolve_richardson, make_richardson},
    {"waveform", "method waveform", Row::ranks, resolve_window, nullptr, make_window},
    {"parabolic", "method parabolic", Row::ranks, resolve_window, nullptr, make_window},
    {"time-parallel", "method time-parallel", Row::ranks, resolve_window, nullptr, make_window},
    {"space-time", "method space-time", Row::ranks, resolve_window, nullptr, make_window}};

// Other options select these.
constexpr Row periodic{"waveform", "time.period", Row::ranks, resolve_window, nullptr, make_window};
constexpr Row fixed_newton{"newton", "fixed_work", Row::ranks | by_newton, resolve_fixed_newton,
                           make_fixed_newton};
constexpr Row rkc{"rkc", "scheme rkc", by_radius | Row::coefficients, resolve_rkc, nullptr, make_rkc};
constexpr Row full_multigrid{"full-multigrid", "method full-multigrid", Row::steady | Row::order_4,
                             resolve_newton, make_full_multigrid};

const Row& row_of(Method method) { return named_methods[imax(static_cast<int>(method) - 1, 0)]; }

}  // namespace

const MethodRow& select_method(const Options& options) {
  if (uses_windows(options)) return options.method >= Method::waveform ? row_of(options.method) : periodic;
  if (options.tau) return full_multigrid;
  if (!options.steady && is_explicit(options.time.scheme)) return rkc;
  return options.method != Method::adi && has_fixed_work(options) ? fixed_newton : row_of(options.method);
}

bool uses_windows(const Options& options) {
  const WindowOptions& window = options.window;
  return options.method >= Method::waveform || options.time.period != 0 || window.steps != 0 ||
         window.variant != WindowOptions::Variant::first || window.time_ratio != 0 || window.cycles >= 0 ||
         window.strategy != WindowOptions::Strategy::b || window.levels != 0 || window.estimate_errors ||
         window.time_ranks != 0;
}

bool has_fixed_work(const Options& options) {
  return options.method == Method::adi || options.fixed_work.iterations != 0 ||
         options.fixed_work.cycles != 0;
}

std::vector<std::string> method_names() {
  std::vector<std::string> names = {"auto"};
  for (const Row& row : named_methods) names.emplace_back(row.name);
  return names;
}

}  // namespace kiln::detail
