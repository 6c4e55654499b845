// The paper shows its curves only as plots. What its text states in figures is checked here, and the curves
// against an independent evaluation of its formulas.

#include <cmath>
#include <kiln/core/math.hpp>
#include <kiln/fourier/analysis.hpp>

#include "../paper.hpp"

namespace kiln::papers {
namespace {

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
  Factors at[5];  // lambda = 2^-8, 2^-4, ..., 2^8
};

// clang-format off
constexpr Curve curves[] = {
    {"waveform BDF1", Smoother::waveform, Scheme::bdf1,
     {{0.12490, 0.00189, 0.01221}, {0.23181, 0.14258, 0.22466}, {0.14434, 0.09374, 0.14425},
      {0.12511, 0.02452, 0.03578}, {0.12493, 0.00192, 0.00272}}},
    {"waveform BDF2", Smoother::waveform, Scheme::bdf2,
     {{0.12490, 0.00191, 0.01233}, {0.24620, 0.14989, 0.24268}, {0.19631, 0.13655, 0.20743},
      {0.12546, 0.03902, 0.05873}, {0.12495, 0.00379, 0.00538}}},
    {"waveform CN", Smoother::waveform, trapezoidal,
     {{0.12490, 0.00192, 0.01234}, {0.24661, 0.15015, 0.24295}, {0.25000, 0.16234, 0.24996},
      {0.24661, 0.16126, 0.24997}, {0.12818, 0.07568, 0.10770}}},
    {"time-parallel BDF1", Smoother::time_parallel_b, Scheme::bdf1,
     {{0.99226, 0.98456, 1.38089}, {0.89043, 0.79012, 1.01416}, {0.38884, 0.11111, 0.29860},
      {0.14775, 0.02758, 0.04095}, {0.12636, 0.00194, 0.00275}}},
    {"time-parallel BDF2", Smoother::time_parallel_b, Scheme::bdf2,
     {{1.65803, 2.74907, 2.74907}, {1.53846, 2.36686, 2.36686}, {0.72448, 0.51020, 0.64734},
      {0.18159, 0.05164, 0.08067}, {0.12854, 0.00386, 0.00549}}},
    {"time-parallel CN A", Smoother::time_parallel_a, trapezoidal,
     {{0.99222, 0.98450, 1.38068}, {0.88235, 0.77855, 0.97841}, {0.50000, 0.25156, 0.78800},
      {1.16259, 1.00535, 2.91621}, {1.24406, 1.00236, 3.13947}}},
    {"time-parallel CN B", Smoother::time_parallel_b, trapezoidal,
     {{0.99222, 0.98450, 1.38076}, {0.88235, 0.77855, 0.99471}, {0.25000, 0.16234, 0.24996},
      {0.89827, 0.82183, 3.56824}, {0.99319, 0.98750, 4.95907}}},
};
// clang-format on

void recompute_elliptic_limit(Tables& tables, const Curve& curve, double ratio) {
  const Factors factors = analyze({curve.smoother, curve.scheme, ratio});
  const std::string label = std::string(curve.name) + (ratio > 1 ? ", large" : ", small") + " lambda: ";
  tables.cell(label + "mu", 0.125, factors.smoothing, 2e-4);
  tables.cell(label + "rho", 0, factors.radius, 1e-3);
  tables.cell(label + "sigma", 0, factors.norm, 1e-3);
}

void recompute_time_parallel(Tables& tables) {
  tables.heading("Section 3.3.1: the time-parallel method");
  for (const Curve& curve : {curves[3], curves[4]}) recompute_elliptic_limit(tables, curve, huge);
  const Model strategy_a{Smoother::time_parallel_a, trapezoidal, huge};
  const Model strategy_b{Smoother::time_parallel_b, trapezoidal, huge};
  tables.cell("CN A, large lambda: mu at (pi/3, 0)", 1.25, analyze_mode(strategy_a, {pi / 3}, 0).smoothing,
              1e-6);
  tables.cell("CN A, large lambda: mu", 1.25, analyze(strategy_a).smoothing, 3e-4);
  tables.cell("CN A, large lambda: mu at (1, pi)", 1, analyze_mode(strategy_a, {1}, pi).smoothing, 1e-6);
  tables.cell("CN B, large lambda: mu at (1, pi)", 1, analyze_mode(strategy_b, {1}, pi).smoothing, 1e-6);
  const auto small = [](Scheme scheme) { return Model{Smoother::time_parallel_a, scheme, tiny}; };
  tables.cell("BDF1, small lambda: mu", 1, analyze(small(Scheme::bdf1)).smoothing, 1e-5);
  tables.cell("CN, small lambda: mu", 1, analyze(small(trapezoidal)).smoothing, 1e-5);
  tables.cell("BDF2, small lambda: mu at (1, pi)", 5.0 / 3,
              analyze_mode(small(Scheme::bdf2), {1}, pi).smoothing, 1e-6);
}

void recompute_waveform(Tables& tables) {
  tables.heading("Section 3.3.2: waveform relaxation");
  for (const Curve& curve : {curves[0], curves[1], curves[2]}) {
    for (const double ratio : {tiny, huge}) recompute_elliptic_limit(tables, curve, ratio);
  }
  for (const auto& [name, ratio] : {std::pair{"1/4", 0.25}, {"1", 1}, {"4", 4}}) {
    const Model model{Smoother::waveform, trapezoidal, ratio, 1, 128, 1024};
    const std::string label = std::string("CN, lambda = ") + name + ": ";
    tables.cell(label + "mu at (0, 2 atan lambda)", 0.25, analyze_mode(model, {0}, 2 * atan(ratio)).smoothing,
                1e-6);
    const Factors factors = analyze(model);
    tables.cell(label + "mu", 0.25, factors.smoothing, 1e-4);
    tables.cell(label + "the plateau of rho", 0.1624, factors.radius, 1e-4);
  }
}

void recompute_curves(Tables& tables) {
  tables.heading("Figure 2, for 128 cells and 128 steps");
  tables.remark("The paper has only plots: 'printed' is an independent evaluation of its formulas.");
  for (const Curve& curve : curves) {
    for (int n = 0; n < 5; ++n) {
      const Factors factors = analyze({curve.smoother, curve.scheme, std::ldexp(1.0, 4 * n - 8)});
      const std::string label = std::string(curve.name) + ", lambda = 2^" + std::to_string(4 * n - 8) + ": ";
      tables.cell(label + "mu", curve.at[n].smoothing, factors.smoothing, 1e-5);
      tables.cell(label + "rho", curve.at[n].radius, factors.radius, 1e-5);
      tables.cell(label + "sigma", curve.at[n].norm, factors.norm, 1e-5);
    }
  }
  tables.heading("Figure 3: waveform CN at lambda = 2^-8, on ever larger grids");
  tables.remark("Again 'printed' is an independent evaluation.");
  for (const auto& [size, radius] : {std::pair{128, 0.0019}, {256, 0.0133}, {512, 0.0653}, {1024, 0.1502}}) {
    const Model model{Smoother::waveform, trapezoidal, 1.0 / 256, 1, size, size};
    tables.cell(std::to_string(size) + " cells and steps: rho", radius, analyze(model).radius, 1e-4);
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
