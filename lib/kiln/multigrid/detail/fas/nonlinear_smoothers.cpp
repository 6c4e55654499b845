#include "kiln/multigrid/detail/fas/nonlinear_smoothers.hpp"

namespace kiln::detail {
namespace {

// The Chebyshev recurrence, with mu[0] = 1 and mu[j] = 2 w0 T_j(w0) / T_{j+1}(w0):
//   y[j+1] = mu[j] y[j] + (1 - mu[j]) y[j-1] + mu[j] (w1 / w0) residual(y[j]) / divisor.
// In m steps it multiplies a mode of the error by T_m(w0 + w1 z) / T_m(w0), where z is the mode's eigenvalue
// in the Jacobian of residual / divisor.
struct Recurrence {
  Sweep::Divisor divisor;
  double w0, w1;

  // With a `start`, the iterates begin at that time, and their clock obeys the recurrence too.
  void run(NonlinearGrid& grid, Equation posed, int iterations, double start = NAN) const {
    const double end = grid.equation.t;
    const bool timed = !std::isnan(start);
    Iterates iterates(grid);
    double ratio = 1 / w0;  // T_j(w0) / T_{j+1}(w0)
    double part = 0;        // of the way from start to end
    double part_before = 0;
    for (int j = 0; j < iterations; ++j) {
      if (j > 0) ratio = 1 / (2 * w0 - ratio);
      Sweep sweep;
      sweep.divisor = divisor;
      sweep.own = j == 0 ? 1 : 2 * w0 * ratio;
      sweep.keep = 1 - sweep.own;
      sweep.step = sweep.own * w1 / w0;
      if (timed) posed.t = start + part * (end - start);
      iterates.advance(posed, sweep);

      const double pace = posed.shift == 0 ? grid.equation.shift : posed.shift * (1 - part);
      const double next = sweep.own * part + sweep.keep * part_before + sweep.step * pace;
      part_before = part;
      part = next;
    }
    iterates.finish();
  }
};

// Maps the eigenvalues from -(radius + shift) to -(alpha radius + shift) onto [-1, 1].
Recurrence recurrence_of(double radius, double alpha, double shift) {
  const double width = radius * (1 - alpha);
  return {Sweep::Divisor::mass, (radius * (1 + alpha) + 2 * shift) / width, 2 / width};
}

bool couples_corners(const NonlinearGrid& grid) {
  return jacobian_pattern(grid.equations.structure(), grid.layout().dim).corners;
}

}  // namespace

int count_colours(const NonlinearGrid& grid) { return couples_corners(grid) ? 1 << grid.layout().dim : 2; }

Box rows_of_colour(Box box, int colour, int colours) {
  for (int d = 1; colours > 2 && d < 3; ++d) {
    const int skip = (box.begin[d] + (colour >> d)) % 2;
    box = box.with(d, box.begin[d] + skip, (box.count[d] - skip + 1) / 2, 2);
  }
  return box;
}

void smooth_by_chebyshev(NonlinearGrid& grid, int iterations, double alpha) {
  const Recurrence recurrence{Sweep::Divisor::dominant, (1 + alpha) / (1 - alpha), 1 / (1 - alpha)};
  recurrence.run(grid, grid.equation, iterations);
}

void smooth_by_colours(NonlinearGrid& grid, int sweeps, double over_relaxation) {
  const int colours = count_colours(grid);
  Sweep sweep;
  sweep.result = grid.u;
  sweep.step = over_relaxation;
  sweep.nodes.kind = NodeSet::Kind::colour;
  for (int n = 0; n < sweeps; ++n) {
    for (int field = 0; field < grid.fields(); ++field) {
      const Box free = grid.equations.free_box(field);
      Reduction totals;
      for (int colour = 0; colour < colours; ++colour) {
        sweep.nodes.index = colour % 2;
        merge(totals, grid.sweep(field, grid.equation, grid.u, sweep, rows_of_colour(free, colour, colours)));
        grid.fill_halo(grid.u);
      }
      grid.record(field, totals);
    }
  }
}

void smooth_by_gauss_seidel(NonlinearGrid& grid, int sweeps) {
  const int* nodes = grid.layout().nodes;
  const int slant = couples_corners(grid) ? 2 : 1;
  const int fronts = nodes[0] + slant * (nodes[1] - 1) + slant * slant * (nodes[2] - 1);
  Sweep sweep;
  sweep.result = grid.u;
  sweep.divisor = Sweep::Divisor::diagonal;
  sweep.nodes = {NodeSet::Kind::front, 0, {1, slant, slant * slant}};
  for (int n = 0; n < sweeps; ++n) {
    for (int field = 0; field < grid.fields(); ++field) {
      const Box rows = grid.equations.free_box(field).with(0, 0, 1);
      Reduction totals;
      for (int front = 0; front < fronts; ++front) {
        sweep.nodes.index = n % 2 == 0 ? front : fronts - 1 - front;
        merge(totals, grid.sweep(field, grid.equation, grid.u, sweep, rows));
      }
      grid.fill_halo(grid.u);
      grid.record(field, totals);
    }
  }
}

// The least m with T_m(w0) >= 1 / damping.
double richardson_iterations(double radius, double alpha, double shift, double damping) {
  return max(1, std::ceil(std::acosh(1 / damping) / std::acosh(recurrence_of(radius, alpha, shift).w0)));
}

void smooth_by_richardson(NonlinearGrid& grid, int iterations, double radius, double alpha) {
  recurrence_of(radius, alpha, grid.equation.shift).run(grid, grid.equation, iterations);
}

// With m stages they are stable up to a stiffness of 1.55 m^2 and 1.93 m^2 (van der Houwen and Sommeijer).
double rkr_stages(double stiffness) { return std::floor(sqrt(stiffness / 1.55)) + 1; }
double rkc1_stages(double stiffness) { return std::floor(sqrt(stiffness / 1.93)) + 1; }

void predict_by_rkr(NonlinearGrid& grid, double radius, int stages) {
  // This alpha puts a zero of the polynomial at eigenvalue 0, which makes the predictor consistent.
  const double zero = cos(pi / (2 * stages));
  const double alpha = (zero - 1) / (zero + 1);
  recurrence_of(radius, alpha, grid.equation.shift).run(grid, grid.equation, stages, grid.guess_time);
}

void step_by_rkc1(NonlinearGrid& grid, int stages) {
  const double w0 = 1 + 0.05 / square(stages);  // so that every stiff mode loses about 5%
  const double angle = std::acosh(w0);
  const double w1 = sinh(angle) / (stages * tanh(stages * angle));  // T_m(w0) / T_m'(w0)
  Recurrence{Sweep::Divisor::mass, w0, w1 / grid.equation.shift}.run(grid, {}, stages, grid.guess_time);
}

}  // namespace kiln::detail
