#include "analysis.hpp"

#include <cmath>
#include <cstdio>

#include "kiln_io/failure.hpp"

namespace kiln::detail::driver {
namespace {

using fourier::Smoother;

struct Kind {
  const char* method;
  const char* scheme_name;
  const char* strategy;
  Smoother smoother;
  Scheme scheme;
};

constexpr Kind kinds[] = {
    {"waveform", "bdf1", "", Smoother::waveform, Scheme::bdf1},
    {"waveform", "bdf2", "", Smoother::waveform, Scheme::bdf2},
    {"waveform", "crank-nicolson", "", Smoother::waveform, Scheme::crank_nicolson},
    {"time-parallel", "bdf1", "", Smoother::time_parallel_b, Scheme::bdf1},
    {"time-parallel", "bdf2", "", Smoother::time_parallel_b, Scheme::bdf2},
    {"time-parallel", "crank-nicolson", "a", Smoother::time_parallel_a, Scheme::crank_nicolson},
    {"time-parallel", "crank-nicolson", "b", Smoother::time_parallel_b, Scheme::crank_nicolson}};

void fill_in(Analysis& analysis) {
  fourier::Model& model = analysis.model;
  if (model.cells == 0) model.cells = model.dim == 1 ? 128 : (model.dim == 2 ? 64 : 16);
  if (model.dim <= 3 && std::pow(model.cells / 2, model.dim) * model.steps > 1e9) {
    io::refuse("kiln analyze", "that is more than 1e9 modes; give fewer --cells or --steps");
  }
  if (!analysis.ratios.empty()) return;
  for (int power = -8; power <= 8; power += 2) analysis.ratios.push_back(std::ldexp(1.0, power));
}

std::string row(const Kind& kind, const fourier::Model& model, bool csv) {
  const fourier::Factors factors = fourier::analyze(model);
  char text[256];
  std::snprintf(text, sizeof text,
                csv ? "\n%s,%s,%s,%.9g,%.9g,%.9g,%.9g%s" : "\n%-14s %-15s %-8s %11.6g %10.5f %10.5f %10.5f%s",
                kind.method, kind.scheme_name, kind.strategy, model.ratio, factors.smoothing, factors.radius,
                factors.norm, !csv && factors.radius >= 1 ? "  diverges" : "");
  return text;
}

}  // namespace

std::string tabulate(Analysis analysis) {
  fill_in(analysis);
  std::string text =
      analysis.csv ? "method,scheme,strategy,ratio,smoothing,radius,norm"
                   : "method         scheme          strategy      dt/h^2  smoothing     radius       norm";
  try {
    for (const Kind& kind : kinds) {
      if (!analysis.method.empty() && analysis.method != kind.method) continue;
      if (!analysis.scheme.empty() && analysis.scheme != kind.scheme_name) continue;
      analysis.model.smoother = kind.smoother;
      analysis.model.scheme = kind.scheme;
      for (const double ratio : analysis.ratios) {
        analysis.model.ratio = ratio;
        text += row(kind, analysis.model, analysis.csv);
      }
    }
  } catch (const Error& error) {
    throw io::Failure("kiln analyze", error.status());
  }
  return text;
}

}  // namespace kiln::detail::driver
