#include "kiln/solve/detail/matrix_free/fas.hpp"

#include "kiln/grid/detail/launch/uncounted.hpp"
#include "kiln/multigrid/detail/fas/nonlinear_smoothers.hpp"

namespace kiln::detail {
namespace {

NonlinearGrids::Shape shape_of(const Equations& equations, Fas::Smoothing smoothing,
                               const MethodChoice& stages) {
  NonlinearGrids::Shape shape;
  shape.strength = stages.multigrid.strength;
  shape.few_nodes = 30;  // on which Newton costs less than further grids would
  shape.spare_on_others = smoothing == Fas::Smoothing::chebyshev;
  shape.spare_on_finest = shape.spare_on_others || !equations.stats().steady;
  return shape;
}

}  // namespace

Status solve_uncounted(NonlinearSolver& newton, NonlinearGrid& grid, const StopCriteria& criteria) {
  const Uncounted uncounted(grid.equations.executor());
  newton.set_bounds(grid.lowest, grid.highest);
  return newton.solve(grid.equation, grid.u, criteria);
}

Fas::Fas(Equations& equations, Smoothing smoothing, const MethodChoice& stages,
         const MultigridOptions& options, Arena& arena)
    : FasIteration(equations, shape_of(equations, smoothing, stages), arena),
      smoothing_(smoothing),
      options_(options),
      robust_reason_(stages.robust_reason),
      sweeps_(options.sweeps > 0 ? options.sweeps : (smoothing == Smoothing::chebyshev ? 2 : 1)),
      levels_(options.cycle),
      newton_(grids_.coarsest().equations, coarsest_config(grids_.coarsest().equations), arena) {
  for (int level = 0; level + 1 < grids_.count(); ++level) {
    FasTransfer& transfer = grids_.transfer(level);
    const auto smoother = [this, &transfer] {
      transfer.fine.guess_time = NAN;
      smooth(transfer.fine);
    };
    levels_.add(std::make_unique<FasLevel<FasTransfer>>(transfer, smoother, smoother));
  }
  levels_.finish(std::make_unique<FasCoarsest>([this] { solve_last_grid(); }));
  if (robust_reason_ != nullptr) error_safety_factor_ = wary_safety_factor;
}

std::string Fas::describe() const {
  return std::string(options_.nested_iteration == Choice::off ? "" : "nested iteration; ") +
         "nonlinear multigrid " + cycle_name(options_.cycle, sweeps_, sweeps_) + ", " +
         (smoothing_ == Smoothing::chebyshev ? "scaled Chebyshev" : "red-black") + " smoothing" +
         (robust_reason_ == nullptr ? ""
                                    : std::string(", which may be slow or fail, because ") + robust_reason_);
}

void Fas::cycle(bool first, const StopCriteria& criteria) {
  // An extrapolated guess is too good to gain from the coarse grids first.
  const bool rough = criteria.cold || criteria.guess_is_start;
  const Choice choice = options_.nested_iteration;
  const bool nested = first && (choice == Choice::automatic ? rough : choice == Choice::on);
  if (nested) levels_.nested_iteration();
  levels_.cycle(nested ? Start::coarser_grid : Start::current);
  // On a single grid, it takes a sweep to show how much is left to change.
  if (grids_.count() == 1) smooth(grids_.finest());
}

// Smoothing would not do here: with insulated walls or a long step, the constant is all but a null vector.
void Fas::solve_last_grid() {
  NonlinearGrid& grid = grids_.coarsest();
  StopCriteria criteria;
  criteria.reduction = 1e-3;  // far below what a cycle achieves
  criteria.cold = !std::isnan(grid.guess_time) || grid.equation.shift == 0;
  const Status status = solve_uncounted(newton_, grid, criteria);
  // Cycles that went on from a stall might settle on a far root, or where the equation is flat. Bounds and
  // coefficients are judged on the finest grid.
  if (status.cause() == Cause::stalled && !equations_.structure().linear) failure_ = status;
}

void Fas::smooth(NonlinearGrid& grid) {
  const int dim = grid.layout().dim;
  if (smoothing_ == Smoothing::chebyshev) {
    smooth_by_chebyshev(grid, sweeps_, 0.5 / dim);  // the modes that the next grid cannot hold
  } else {
    smooth_by_colours(grid, sweeps_, 0.9 + 0.1 * dim);  // over-relaxation gains more in more directions
  }
}

}  // namespace kiln::detail
