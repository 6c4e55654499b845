// u_t = d Laplace(u^r) + (u_x)^s + (u_y)^s + v on the unit square, with walls and starting values from the
// exact solution.

#include "runs.hpp"

#include <kiln/kiln.hpp>
#include <vector>

#include "../table.hpp"

namespace kiln::papers::de_vries {
namespace {

// The terms with s = 0 add 2, which the paper takes out of v again; both are left out here.
struct Problem {
  Example example;

  KOKKOS_FUNCTION double coefficient(Point<2> p) const {
    if (example == Example::ii) return 1 / (1 + p.t);
    if (example == Example::iii) return (p[0] + p[1]) / (2 * (1 + p.t));
    return example == Example::ib ? 100 : 1;
  }

  // Not `capacity` and `potential`: dividing the rows by d would change what the restriction averages.
  template <class T>
  KOKKOS_FUNCTION T rate(Point<2> p, Neighbourhood<T, 2> u) const {
    const auto power = [&](T value) {
      if (example == Example::iv) return value * value * value * value * value;
      return example == Example::iii ? value * value * value : value;
    };
    const double h = u.spacing(0);
    const T around = power(u(-1, 0)) + power(u(1, 0)) + power(u(0, -1)) + power(u(0, 1));
    const T diffusion = coefficient(p) / (h * h) * (around - 4 * power(u()));
    if (example != Example::ii) return diffusion;
    const T u_x = (u(1, 0) - u(-1, 0)) / (2 * h);
    const T u_y = (u(0, 1) - u(0, -1)) / (2 * h);
    return diffusion + u_x * u_x + u_y * u_y;
  }

  KOKKOS_FUNCTION double forcing(Point<2> p) const {
    const double d = coefficient(p);
    const double sum = p[0] + p[1];
    const double squares = p[0] * p[0] + p[1] * p[1];
    if (example == Example::iv) return 0;
    if (example == Example::iii)
      return pi * sum * cos(2 * pi * p.t) - 1.5 * d * sum * pow(sin(2 * pi * p.t), 3);
    const double decay = exp(-p.t);
    if (example == Example::ii) return -decay * (4 * d + (1 + 4 * decay) * squares);
    return -d * decay * (squares + 4 * d);
  }

  KOKKOS_FUNCTION double exact(Point<2> p) const {
    if (example == Example::iii) return (p[0] + p[1]) / 2 * sin(2 * pi * p.t);
    if (example == Example::iv) return pow(0.8 * (2 * p.t + p[0] + p[1]), 0.25);
    return 1 + (example == Example::ib ? 100 : 1) * exp(-p.t) * (p[0] * p[0] + p[1] * p[1]);
  }
  KOKKOS_FUNCTION double initial(Point<2> p) const { return exact(p); }
  KOKKOS_FUNCTION double boundary(Side /*side*/, Point<2> p) const { return exact(p); }
};

// A bound on the spectral radius, times h^2. The paper states only that of example IV.
double scaled_radius(Example example, double t) {
  if (example == Example::iv) return 64 * (1 + t);
  if (example == Example::iii) return 24 * pow(sin(2 * pi * t), 2) / (1 + t);
  return 8 * Problem{example}.coefficient({{}, t});
}

Solver<2> make_solver(const Run& run) {
  Options options;
  TimeOptions& time = options.time;
  time.scheme = Scheme::bdf4;
  time.step = 1.0 / run.steps;
  time.predictor = run.predictor;
  time.starting_values = StartingValues::initial;
  // These two have their four starting values from t = 0 on, the others up to t = 0.
  if (run.example == Example::ib || run.example == Example::iv) time.start = 3 * time.step;
  if (run.sc) {
    options.method = Method::adi;
    time.spectral_radius = [example = run.example, step = time.step](double t, double h) {
      return max(scaled_radius(example, t - step), scaled_radius(example, t)) / (h * h);
    };
  } else {
    options.fixed_work = run.work;
    options.multigrid.hierarchy = Hierarchy::ilu;
    IluOptions& ilu = options.multigrid.ilu;
    ilu.pattern = run.pattern;
    ilu.pre_sweeps = run.mode.before;
    ilu.post_sweeps = run.mode.after;
    ilu.levels = run.coarse_grids + 1;
    ilu.coarsest_sweeps = run.coarsest_sweeps;
  }
  return {Problem{run.example}, Grid<2>({run.cells, run.cells}), options};
}

// The result of so many cycles. Before the first it is the last value, within the walls.
std::vector<double> iterate(Run run, int cycles) {
  run.work.cycles = std::max(cycles, 1);
  Solver<2> solver = make_solver(run);
  if (const Status status = cycles > 0 ? solver.advance_to(1) : Status(); !status) throw Error(status);
  const Kokkos::View<double**, MemorySpace> copy("iterate", run.cells + 1, run.cells + 1);
  Kokkos::deep_copy(copy, solver.solution());
  const auto host = Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), copy);
  std::vector<double> values;
  for (int j = 1; j < run.cells; ++j) {
    for (int i = 1; i < run.cells; ++i) values.push_back(host(i, j));
  }
  return values;
}

double change_in_cycle(const Run& run, int cycle) {
  const std::vector<double> before = iterate(run, cycle - 1);
  const std::vector<double> after = iterate(run, cycle);
  double squares = 0;
  for (std::size_t n = 0; n < after.size(); ++n) squares += pow(after[n] - before[n], 2);
  return sqrt(squares);
}

}  // namespace

Result integrate(const Run& run) {
  Solver<2> solver = make_solver(run);
  const Status status = solver.advance_to(1);
  if (!status && status.code() != Code::not_converged) throw Error(status);
  const double error = solver.max_error();
  return {status && error < 1 ? -std::log10(error) : diverges, solver.counters()};
}

double mean_reduction(const Run& run) {
  const int cycles = run.work.cycles;
  return pow(change_in_cycle(run, cycles) / change_in_cycle(run, 1), 1.0 / (cycles - 1));
}

}  // namespace kiln::papers::de_vries
