// The paper shows its curves only as plots. What its text states in figures is checked here, and the curves
// against a reference.

#include <cmath>
#include <kiln/core/math.hpp>
#include <kiln/fourier/analysis.hpp>

#include "../paper.hpp"
#include "../reference/two_grid_symbols.hpp"

namespace kiln::papers {
namespace {

namespace known = reference::two_grid_symbols;
using fourier::analyze;
using fourier::analyze_mode;
using fourier::Factors;
using fourier::Model;
using fourier::Smoother;

constexpr Scheme trapezoidal = Scheme::crank_nicolson;
constexpr double tiny = 1e-9;
constexpr double huge = 1e9;

struct Curve {
  const char* name;
  Smoother smoother;
  Scheme scheme;
};

constexpr Curve curves[] = {{"waveform BDF1", Smoother::waveform, Scheme::bdf1},
                            {"waveform BDF2", Smoother::waveform, Scheme::bdf2},
                            {"waveform CN", Smoother::waveform, trapezoidal},
                            {"time-parallel BDF1", Smoother::time_parallel_b, Scheme::bdf1},
                            {"time-parallel BDF2", Smoother::time_parallel_b, Scheme::bdf2},
                            {"time-parallel CN A", Smoother::time_parallel_a, trapezoidal},
                            {"time-parallel CN B", Smoother::time_parallel_b, trapezoidal}};

void recompute_elliptic_limit(Tables& tables, const Curve& curve, double ratio) {
  const Factors factors = analyze({curve.smoother, curve.scheme, ratio});
  const std::string label = std::string(curve.name) + (ratio > 1 ? ", large" : ", small") + " lambda: ";
  tables.against_print(label + "mu", factors.smoothing, {0.125, 2e-4});
  tables.against_print(label + "rho", factors.radius, {0, 1e-3});
  tables.against_print(label + "sigma", factors.norm, {0, 1e-3});
}

void recompute_time_parallel(Tables& tables) {
  tables.heading("Section 3.3.1: the time-parallel method");
  for (const Curve& curve : {curves[3], curves[4]}) recompute_elliptic_limit(tables, curve, huge);
  const Model strategy_a{Smoother::time_parallel_a, trapezoidal, huge};
  const Model strategy_b{Smoother::time_parallel_b, trapezoidal, huge};
  tables.against_print("CN A, large lambda: mu at (pi/3, 0)", analyze_mode(strategy_a, {pi / 3}, 0).smoothing,
                       {1.25, 1e-6});
  tables.against_print("CN A, large lambda: mu", analyze(strategy_a).smoothing, {1.25, 3e-4});
  tables.against_print("CN A, large lambda: mu at (1, pi)", analyze_mode(strategy_a, {1}, pi).smoothing,
                       {1, 1e-6});
  tables.against_print("CN B, large lambda: mu at (1, pi)", analyze_mode(strategy_b, {1}, pi).smoothing,
                       {1, 1e-6});
  const auto small = [](Scheme scheme) { return Model{Smoother::time_parallel_a, scheme, tiny}; };
  // The paper says "at least 1", which holds only in the limit: mu falls short by a few times lambda.
  for (int n = 0; n < 2; ++n) {
    const std::string label = std::string(n == 0 ? "BDF1" : "CN") + ", small lambda: mu";
    const double mu = analyze(small(n == 0 ? Scheme::bdf1 : trapezoidal)).smoothing;
    tables.at_least(label, mu, 1 - 1e-5);
    tables.against_reference(label, mu, {known::small_lambda[n], 1e-5});
  }
  tables.against_print("BDF2, small lambda: mu at (1, pi)",
                       analyze_mode(small(Scheme::bdf2), {1}, pi).smoothing, {5.0 / 3, 1e-6});
}

void recompute_waveform(Tables& tables) {
  tables.heading("Section 3.3.2: waveform relaxation");
  for (const Curve& curve : {curves[0], curves[1], curves[2]}) {
    for (const double ratio : {tiny, huge}) recompute_elliptic_limit(tables, curve, ratio);
  }
  for (const auto& [name, ratio] : {std::pair{"1/4", 0.25}, {"1", 1}, {"4", 4}}) {
    const Model model{Smoother::waveform, trapezoidal, ratio, 1, 128, 1024};
    const std::string label = std::string("CN, lambda = ") + name + ": ";
    tables.against_print(label + "mu at (0, 2 atan lambda)",
                         analyze_mode(model, {0}, 2 * atan(ratio)).smoothing, {0.25, 1e-6});
    const Factors factors = analyze(model);
    tables.against_print(label + "mu", factors.smoothing, {0.25, 1e-4});
    tables.against_print(label + "the plateau of rho", factors.radius, {0.1624, 1e-4});
  }
}

void recompute_curves(Tables& tables) {
  tables.heading("Figure 2, for 128 cells and 128 steps; the paper has only plots");
  for (std::size_t number = 0; number < std::size(curves); ++number) {
    const Curve& curve = curves[number];
    for (int n = 0; n < 5; ++n) {
      const Factors factors = analyze({curve.smoother, curve.scheme, std::ldexp(1.0, 4 * n - 8)});
      const std::string label = std::string(curve.name) + ", lambda = 2^" + std::to_string(4 * n - 8) + ": ";
      const auto& [mu, rho, sigma] = known::figure_2[number][n];
      tables.against_reference(label + "mu", factors.smoothing, {mu, 1e-5});
      tables.against_reference(label + "rho", factors.radius, {rho, 1e-5});
      tables.against_reference(label + "sigma", factors.norm, {sigma, 1e-5});
    }
  }
  tables.heading("Figure 3: waveform CN at lambda = 2^-8, on ever larger grids");
  for (int n = 0; n < 4; ++n) {
    const int size = 128 << n;
    const Model model{Smoother::waveform, trapezoidal, 1.0 / 256, 1, size, size};
    tables.against_reference(std::to_string(size) + " cells and steps: rho", analyze(model).radius,
                             {known::figure_3[n], 1e-5});
  }
}

const Listing listing(
    "fourier",
    "S. Vandewalle and G. Horton, Fourier mode analysis of the multigrid waveform relaxation and "
    "time-parallel multigrid methods, CRPC-TR94448 (1994)",
    recompute_time_parallel);
const Listing waveform("fourier", 1, recompute_waveform);
const Listing figures("fourier", 2, recompute_curves);

}  // namespace
}  // namespace kiln::papers
