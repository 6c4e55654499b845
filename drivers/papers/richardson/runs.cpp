#include "runs.hpp"

#include <kiln/solver.hpp>
#include <optional>

#include "../table.hpp"

namespace kiln::papers::richardson {
namespace {

// u_t = (2 + q) Laplace(u) + f, with q = sin(10 x y) and u = 1 + exp(-t) q.
struct Linear {
  KOKKOS_FUNCTION static double q(Point<2> p) { return sin(10 * p[0] * p[1]); }

  KOKKOS_FUNCTION double capacity(Point<2> p) const { return 1 / (2 + q(p)); }
  KOKKOS_FUNCTION double diffusion(Point<2> /*p*/) const { return 1; }
  KOKKOS_FUNCTION double forcing(Point<2> p) const {
    return exp(-p.t) * q(p) * (100 * (p[0] * p[0] + p[1] * p[1]) - capacity(p));
  }
  KOKKOS_FUNCTION double exact(Point<2> p) const { return 1 + exp(-p.t) * q(p); }
  KOKKOS_FUNCTION double initial(Point<2> p) const { return exact(p); }
  KOKKOS_FUNCTION double boundary(Side /*side*/, Point<2> p) const { return exact(p); }
};

struct Porous {
  template <class T>
  KOKKOS_FUNCTION T potential(Point<2> /*p*/, T u) const {
    return u * u * u * u * u;
  }
  KOKKOS_FUNCTION double exact(Point<2> p) const { return sqrt(sqrt(0.8 * (2 * p.t + p[0] + p[1]))); }
  KOKKOS_FUNCTION double initial(Point<2> p) const { return exact(p); }
  KOKKOS_FUNCTION double boundary(Side /*side*/, Point<2> p) const { return exact(p); }
};

// At the nodes of the coarse grid the correction is z - Q y, with y the initial state and Q full weighting.
double coarse_error(const Run& run, const Solver<2>& solver) {
  const FieldView<2> view = solver.solution();
  const auto span = static_cast<std::size_t>(run.cells * (view.stride(0) + view.stride(1)) + 1);
  const auto u = Kokkos::create_mirror_view_and_copy(
      Kokkos::HostSpace(), Kokkos::View<const double*, MemorySpace>(view.data(), span));
  const auto exact = [&](int i, int j, double t) {
    return Porous{}.exact({{run.corner + 1.0 * i / run.cells, run.corner + 1.0 * j / run.cells}, t});
  };
  double error = 0;
  for (int j = 2; j < run.cells; j += 2) {
    for (int i = 2; i < run.cells; i += 2) {
      double z = u(i * view.stride(0) + j * view.stride(1)) - exact(i, j, 0);
      for (int b = -1; b <= 1; ++b) {
        for (int a = -1; a <= 1; ++a) z += (2 - a * a) * (2 - b * b) * exact(i + a, j + b, 0) / 16;
      }
      error = max(error, abs(z - exact(i, j, 1)));
    }
  }
  return error;
}

// Some runs change their parameters from step to step, so each step has a solver of its own.
template <class Physics>
Result march(const Run& run) {
  const Grid<2> grid({run.cells, run.cells}, {run.corner, run.corner}, {run.corner + 1, run.corner + 1});
  Options options;
  options.time.scheme = run.scheme;
  options.time.step = 1.0 / run.steps;
  options.time.spectral_radius = [&](double t, double h) { return run.sigma(t, h); };
  if (run.stages) options.method = Method::richardson;
  Result result;
  std::optional<Solver<2>> last;
  for (int step = 0; step < run.steps; ++step) {
    options.time.start = 1.0 * step / run.steps;
    if (run.stages) options.richardson = run.stages(step);
    Solver<2> solver(Physics{}, grid, options);
    Status status = last ? solver.set_solution(last->solution()) : Status();
    if (status) status = solver.advance_to((step + 1.0) / run.steps);
    if (status.cause() == Cause::not_finite) {
      result.digits = diverges;
      return result;
    }
    if (!status) throw Error(status);
    // The paper does not count the evaluation in the trapezoidal rule's known side.
    const auto fine =
        static_cast<int>(solver.counters().residuals) - (run.scheme == Scheme::crank_nicolson ? 1 : 0);
    result.fine_by_step.push_back(fine);
    result.fine += fine;
    result.coarse += static_cast<double>(solver.counters().coarse_residuals);
    last.emplace(std::move(solver));
    result.digits = -std::log10(last->max_error());
    if (run.nonlinear && run.steps == 1) result.coarse_digits = -std::log10(coarse_error(run, *last));
  }
  return result;
}

}  // namespace

double Run::sigma(double t, double h) const { return (nonlinear ? 64 * (1 + corner + t) : 24) / (h * h); }
double Run::delta(double t) const { return pi * pi * (nonlinear ? 16 * (t + 1.0 / cells) : 2); }

Result integrate(const Run& run) { return run.nonlinear ? march<Porous>(run) : march<Linear>(run); }

}  // namespace kiln::papers::richardson
