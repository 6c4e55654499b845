#include "kiln/solve/detail/classical/richardson.hpp"

#include "kiln/core/detail/require.hpp"
#include "kiln/multigrid/detail/fas/nonlinear_smoothers.hpp"

namespace kiln::detail {
namespace {

using First = RichardsonOptions::First;

NonlinearGrids::Shape checked_shape(const RichardsonOptions& options, const MethodChoice& stages) {
  require(options.grids == 1 || options.grids == 2, "richardson: grids must be 1 or 2");
  require(options.first != First::rkc || options.grids == 2,
          "richardson: a first stage by RKC needs two grids");
  require(options.stage_factor >= 1, "richardson: stage_factor must be at least 1");
  for (const Relaxation& relaxation : {options.fine, options.coarse}) {
    require(relaxation.damping > 0 && relaxation.damping < 1, "richardson: damping must lie between 0 and 1");
    require(relaxation.alpha > -1 && relaxation.alpha < 1, "richardson: alpha must lie between -1 and 1");
    require(relaxation.iterations >= 0 || relaxation.alpha >= 0,
            "richardson: a negative alpha needs a number of iterations");
  }
  const bool counted = options.fine.iterations >= 0 && (options.grids == 1 || options.coarse.iterations >= 0);
  require(counted || !options.gauss_seidel,
          "richardson: gauss_seidel needs a number of iterations for each grid");
  NonlinearGrids::Shape shape;
  shape.strength = stages.multigrid.strength;
  shape.most_grids = options.grids;
  return shape;
}

}  // namespace

Status report_too_stiff(double stages, double t) {
  return Status(Cause::stalled, "the step to t = %.9g needs %.3g stages, and the limit is %g", t, stages,
                most_stages);
}

Richardson::Richardson(Equations& equations, const RichardsonOptions& options,
                       const SpectralRadius::Bound& bound, const MethodChoice& stages, Arena& arena)
    : FasIteration(equations, checked_shape(options, stages), arena),
      options_(options),
      fine_radius_(grids_.finest(), bound, arena) {
  require(grids_.count() == options.grids,
          "richardson: the grid has too few cells to be halved; set grids = 1");
  if (options.grids == 2) {
    coarse_radius_.emplace(grids_.coarsest(), bound, arena);
    levels_.add(std::make_unique<FasLevel<FasTransfer>>(
        grids_.transfer(0), [] {}, [this] { smooth_finest(); }));
  }
  levels_.finish(std::make_unique<FasCoarsest>([this] { solve_last_grid(); }));
}

std::string Richardson::describe() const {
  constexpr const char* firsts[] = {"Runge-Kutta-Richardson predictor; ", "", "RKC predictor; "};
  return std::string(firsts[static_cast<int>(options_.first)]) +
         (options_.gauss_seidel ? "symmetric Gauss-Seidel" : "nonlinear Richardson iteration") +
         (options_.grids == 2 ? " on two grids" : " on one grid") +
         (options_.cycles < 0 ? "" : "; fixed work, no check of the residual");
}

void Richardson::forget() {
  fine_radius_.forget();
  last_radius().forget();
}

void Richardson::transfer(Archive& archive) {
  fine_radius_.transfer(archive, "radius");
  if (coarse_radius_) coarse_radius_->transfer(archive, "coarse_radius");
}

Status Richardson::solve(const Equation& equation, FieldsView u, const StopCriteria& criteria) {
  if (options_.cycles < 0) return FasIteration::solve(equation, u, criteria);
  pose(equation, u, criteria);
  for (iterations_ = 0; iterations_ <= options_.cycles;) {
    equations_.executor().count_cycle();
    cycle(iterations_++ == 0, criteria);
    if (!failure_) return failure_;
  }
  if (Status status = judge_updates(grids_.finest()); !status) return status;
  if (fine_radius_.still_holds()) return {};
  return Status(Cause::stalled,
                "the spectral radius outgrew its estimate in the step to t = %.9g; shorten the step or give "
                "time.spectral_radius",
                equation.t);
}

void Richardson::cycle(bool first, const StopCriteria& /*criteria*/) {
  first_ = first;
  failure_ = fine_radius_.update();
  if (!failure_) return;
  if (first && options_.first == First::rkc) {
    FasTransfer& transfer = grids_.transfer(0);
    transfer.restrict_state();
    // The shift of a higher order is not one over the step.
    transfer.coarse.equation.shift = 1 / (transfer.fine.equation.t - transfer.fine.guess_time);
    solve_last_grid();
    transfer.replace();
    smooth_finest();
  } else {
    levels_.cycle(Start::current);
  }
}

void Richardson::solve_last_grid() {
  NonlinearGrid& grid = grids_.coarsest();
  if (coarse_radius_) failure_ = coarse_radius_->update();
  if (!failure_) return;
  const double radius = last_radius().value();
  const double stiffness = radius / grid.equation.shift;
  double stages = 0;
  if (first_ && options_.first == First::rkr) {
    stages = options_.stage_factor * rkr_stages(stiffness);
    if (allows(stages)) predict_by_rkr(grid, radius, static_cast<int>(stages));
  } else if (first_ && options_.first == First::rkc) {
    stages = options_.stage_factor * rkc1_stages(stiffness);
    if (allows(stages)) step_by_rkc1(grid, static_cast<int>(stages));
  } else {
    stages = relax(grid, coarse_radius_ ? options_.coarse : options_.fine, radius);
  }
  // The smoothest mode loses only about this part of its error in a cycle.
  error_safety_factor_ = 10 + stiffness / stages;
}

double Richardson::relax(NonlinearGrid& grid, const Relaxation& relaxation, double radius) {
  const double count =
      relaxation.iterations >= 0
          ? relaxation.iterations
          : richardson_iterations(radius, relaxation.alpha, grid.equation.shift, relaxation.damping);
  if (!allows(count)) return count;
  if (options_.gauss_seidel) {
    smooth_by_gauss_seidel(grid, static_cast<int>(count));
  } else {
    smooth_by_richardson(grid, static_cast<int>(count), radius, relaxation.alpha);
  }
  return count;
}

bool Richardson::allows(double stages) {
  if (!(stages <= most_stages)) failure_ = report_too_stiff(stages, grids_.finest().equation.t);
  return static_cast<bool>(failure_);
}

}  // namespace kiln::detail
