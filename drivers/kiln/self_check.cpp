#include "self_check.hpp"

#include <cstdio>

#include "kiln/core/detail/kokkos.hpp"
#include "kiln_io/run/request.hpp"

namespace kiln::detail::driver {
namespace {

// The field u of each has the solution `s`. The bound leaves room for the error of its grid and its steps.
struct KnownAnswer {
  const char* name;
  double bound;
  const char* text;
};

constexpr KnownAnswer known_answers[] = {{"geometric multigrid", 1e-4, R"toml(
parameters.s = "sin(3*x)*sin(2*y)*sin(z)"
grid.cells = [96, 96, 96]
fields.u = { diffusion = 1, source = "14*s", exact = "s", boundary.all.value = "s" })toml"},
                                         {"two materials", 1e-6, R"toml(
parameters.s = "y*z + if(x < 0.5, x, 0.5 + (x - 0.5)/1000)"
grid.cells = [64, 64, 64]
fields.u = { diffusion = "if(x < 0.5, 1, 1000)", exact = "s", boundary.all.value = "s" })toml"},
                                         {"robust hierarchy", 1e-5, R"toml(
parameters.s = "exp(x)*cos(y)"
grid.cells = [200, 200]
solver.hierarchy = "robust"
fields.u = { diffusion = 1, exact = "s", boundary.all.value = "s" })toml"},
                                         {"cut cells", 2e-3, R"toml(
parameters.s = "1 - x^2 - y^2 - z^2"
grid = { cells = [48, 48, 48], lower = [-1.1, -1.1, -1.1], upper = [1.1, 1.1, 1.1], domain = "s > 0" }
fields.u = { diffusion = 1, source = 6, exact = "s", boundary.surface.value = 0 })toml"},
                                         {"nonlinear, in time", 1e-5, R"toml(
parameters.s = "(x^2 + y^2)/(9 - 4*t)"
grid = { cells = [128, 128], lower = [1, 1], upper = [2, 2] }
time.end = 1
fields.u = { diffusion = "u/2", initial = "s", exact = "s", boundary.all.value = "s" })toml"},
                                         {"two reacting fields", 1e-4, R"toml(
parameters = { w = "cos(2*pi*x)*exp(-0.04*pi^2*t)", s = "w*cos(3*t)" }
grid = { cells = [128, 128], periodic = ["x", "y"] }
time.end = 1
fields.u = { diffusion = 0.01, source = "-3*v", initial = "s", exact = "s" }
fields.v = { diffusion = 0.01, source = "3*u" })toml"},
                                         {"order 4", 1e-7, R"toml(
parameters.s = "sin(3*x)*sin(2*y)"
grid.cells = [128, 128]
solver = { order = 4, tolerance = 1e-12 }
fields.u = { diffusion = 1, source = "13*s", exact = "s", boundary.all.value = "s" })toml"},
                                         {"quantities and events", 1e-5, R"toml(
parameters = { heater = 1, s = "if(t < log(2), 1 - exp(-t), exp(-t))" }
grid.cells = [64, 64]
time.end = 1
events = [{ when = "mean(u) > 0.5", set.heater = 0 }]
fields.u = { diffusion = 1, source = "heater - mean(u)", exact = "s" })toml"}};

}  // namespace

std::string check_installation(const Ranks& ranks) {
  char line[160];
  std::snprintf(line, sizeof line, "Kokkos %d.%d, %s, %d at once, on %d rank(s)\n%-22s %9s %9s %9s %9s %12s",
                KOKKOS_VERSION / 10000, KOKKOS_VERSION / 100 % 100, ExecutionSpace::name(),
                ExecutionSpace().concurrency(), ranks.count(), "", "error", "bound", "unknowns", "seconds",
                "ns/unknown");
  std::string table = line;
  int wrong = 0;
  for (const KnownAnswer& known : known_answers) {
    io::Report report;
    try {
      io::Request(known.text, known.name, {}, "", ranks).run(report);
    } catch (const io::Failure& failure) {
      table.append("\n").append(failure.what());
      ++wrong;
      continue;
    }
    const double error = *report.state->fields[0].max_error;
    const auto unknowns = static_cast<double>(report.plan->unknowns);
    std::snprintf(line, sizeof line, "\n%-22s %9.1e %9.0e %9.0f %9.3f %12.0f  %s", known.name, error,
                  known.bound, unknowns, report.seconds, 1e9 * report.seconds / unknowns,
                  error <= known.bound ? "ok" : "WRONG");
    table += line;
    wrong += error <= known.bound ? 0 : 1;
  }
  if (wrong == 0) return table;
  throw io::Failure(io::Outcome::internal_error, table + "\nkiln: " + std::to_string(wrong) +
                                                     " failed, so this build must not be trusted");
}

}  // namespace kiln::detail::driver
