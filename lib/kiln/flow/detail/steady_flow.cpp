#include "kiln/flow/detail/steady_flow.hpp"

#include "kiln/core/detail/require.hpp"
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
  require(viscosity > 0 && is_finite(viscosity), "the viscosity is %g; it must be positive and finite",
          viscosity);
  require(options.tolerance > 0 && options.tolerance < 1, "the tolerance is %g; it must be between 0 and 1",
          options.tolerance);
  require(options.order == 2 || options.order == 4, "the order is %d; it must be 2 or 4", options.order);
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
      to_nodes_(system_, system_.stored, system_, system_.cells.all_on_nodes(), order_ == 4 ? cubic : linear,
                arena) {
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
        system_, system_.unknown[c], "the force", [&](double x, double y) { return flow.force(x, y)[c]; },
        system_.field(force_, c));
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
  remove_mean(system_, system_.unknown[pressure], 2, system_.field(system_.defect, pressure));
}

// The divergence times a speed has the units of the momentum equations, whose terms are about speed * u / h.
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
  to_nodes_.apply(system_.state, system_.defect);
  remove_mean(system_, system_.cells.nodes(), order_, at_nodes(pressure));
}

double SteadyFlow::max_error(int field, const std::function<double(double, double)>& exact) const {
  const Points& points = system_.unknown[field];
  const FieldsView error = system_.field(system_.rhs, field);
  if (!sample(system_, points, "the exact solution", exact, error)) return NAN;
  const Vectors<double> vectors{system_.executor, system_.layout, 1, box_of(points)};
  vectors.combine(error, 1, system_.field(system_.state, field), -1, error);
  const Summary range = summarise(system_, points, 2, error);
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
