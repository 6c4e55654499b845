#include "kiln/flow/detail/steady_flow.hpp"

#include "kiln/flow/detail/walls.hpp"

namespace kiln::detail::flow {
namespace {

// A coarser last grid would lose the eddies of a fast flow, and a finer one costs more than the cycle.
constexpr double cells_of_coarsest = 600;
constexpr Sweeps sweeps = {2, 2};
constexpr Rules cubic = {polynomial<4>, inner_polynomial<4>};

}  // namespace

void SteadyFlow::check(const Problem& problem) {
  const double viscosity = problem.flow.viscosity;
  const FlowOptions& options = problem.options;
  if (!(viscosity > 0 && is_finite(viscosity))) {
    throw Error(Status(Code::bad_input, "the viscosity is %g; it must be positive and finite", viscosity));
  }
  if (!(options.tolerance > 0 && options.tolerance < 1)) {
    throw Error(
        Status(Code::bad_input, "the tolerance is %g; it must be between 0 and 1", options.tolerance));
  }
  if (options.order != 2 && options.order != 4) {
    throw Error(Status(Code::bad_input, "the order is %d; it must be 2 or 4", options.order));
  }
  if (options.order == 4) Extrapolation::check(problem.cells);
  check_walls(problem.flow, problem.cells);
}

SteadyFlow::SteadyFlow(const Problem& problem, int depth, Executor& executor, Arena& arena)
    : viscosity_(problem.flow.viscosity),
      order_(problem.options.order),
      tolerance_(problem.options.tolerance),
      iteration_(
          problem.cells,
          [&](const Cells& cells) { return std::make_unique<Staggered>(cells, viscosity_, executor, arena); },
          {cells_of_coarsest, Cycle::f, sweeps, depth}, arena),
      system_(static_cast<Staggered&>(iteration_.finest())),
      force_(system_.take(arena, "force")),
      to_nodes_(system_.cells, system_.stored, system_.cells,
                {system_.cells.nodes(), system_.cells.nodes(), system_.cells.nodes()},
                order_ == 4 ? cubic : linear, arena) {
  if (order_ == 4) extrapolation_.emplace(system_, viscosity_, arena);
}

std::string SteadyFlow::stages() const {
  std::string words = "Navier-Stokes on a staggered grid; ";
  words += iteration_.levels() == 1 ? "Newton with banded factors"
                                    : "nested iteration, F(2,2) cycles with red-black Vanka smoothing";
  return words + (order_ == 4 ? ", tau-extrapolation" : "");
}

Status SteadyFlow::load(const Problem& problem) {
  const Flow& flow = problem.flow;
  // At order 4 the midpoint rule's error is part of the truncation error, and is extrapolated away.
  if (Status status = load_walls(flow, order_ == 2, system_); !status) return status;
  for (int c = 0; c < 2 && flow.force; ++c) {
    const Status status = sample(
        system_.executor, system_.cells, system_.unknown[c], "the force",
        [&](double x, double y) { return flow.force(x, y)[c]; }, force_ + c * system_.layout.pitch);
    if (!status) return status;
  }
  if (extrapolation_) extrapolation_->set_force(force_);
  interpolate_to_nodes();
  return {};
}

void SteadyFlow::find_defect() {
  system_.find_central_defect(force_, order_);
  if (extrapolation_) extrapolation_->correct_defect();
  // No velocity inside can change the sum of the divergences.
  const Cells& cells = system_.cells;
  const Points& centres = system_.unknown[pressure];
  double* divergence = system_.defect + pressure * system_.layout.pitch;
  const double sum = summarise(system_.executor, cells, centres, 2, divergence).integral;
  shift(system_.executor, cells, centres, -sum / (cells.length(0) * cells.length(1)), divergence);
}

Target::Scales SteadyFlow::scales(const PerField& norms) {
  const double h = min(system_.cells.spacing(0), system_.cells.spacing(1));
  const double velocity = std::hypot(norms[0], norms[1]);
  const double speed = velocity / sqrt(static_cast<double>(system_.box().size())) + viscosity_ / h;
  return {{1, 1, speed}, (8 * speed * velocity + 2 * norms[pressure]) / h};
}

Status SteadyFlow::solve() {
  system_.vectors().combine(system_.rhs, 1, force_);
  const Status status = iteration_.converge(*this, tolerance_, at_rest_);
  at_rest_ = false;
  interpolate_to_nodes();
  if (status) return status;
  return {status.cause(), "%s; the grid may be too coarse for so small a viscosity, or no steady flow exists",
          status.message()};
}

void SteadyFlow::interpolate_to_nodes() {
  const Cells& cells = system_.cells;
  to_nodes_.apply(system_.executor, system_.state, system_.defect);
  const double mean = summary(pressure).integral / (cells.length(0) * cells.length(1));
  shift(system_.executor, cells, cells.nodes(), -mean, at_nodes(pressure));
}

Strided SteadyFlow::solution(int field) const { return strided(system_.cells, at_nodes(field)); }

Summary SteadyFlow::summary(int field) const {
  return summarise(system_.executor, system_.cells, system_.cells.nodes(), order_, at_nodes(field));
}

double SteadyFlow::probe(int field, double x, double y) const {
  return flow::probe(system_.executor, system_.cells, order_, at_nodes(field), x, y);
}

double SteadyFlow::max_error(int field, const std::function<double(double, double)>& exact) const {
  const Points& points = system_.unknown[field];
  double* error = system_.rhs + field * system_.layout.pitch;
  if (!sample(system_.executor, system_.cells, points, "the exact solution", exact, error)) return NAN;
  const Vectors<double> vectors{system_.executor, system_.layout, 1, box_of(points)};
  vectors.combine(error, 1, system_.state + field * system_.layout.pitch, -1, error);
  const Summary range = summarise(system_.executor, system_.cells, points, 2, error);
  if (!is_finite(range.rms)) return NAN;
  return field == pressure ? (range.max - range.min) / 2 : max(range.max, -range.min);
}

double SteadyFlow::cell_reynolds_number() const {
  double largest = 0;
  for (int c = 0; c < 2; ++c) {
    const Summary speeds = summary(c);
    largest = max(largest, max(speeds.max, -speeds.min) * system_.cells.spacing(c));
  }
  return largest / viscosity_;
}

}  // namespace kiln::detail::flow
