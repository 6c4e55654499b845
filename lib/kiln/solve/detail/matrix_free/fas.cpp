#include "kiln/solve/detail/matrix_free/fas.hpp"

#include "kiln/grid/detail/launch/uncounted.hpp"
#include "kiln/multigrid/detail/fas/nonlinear_smoothers.hpp"
#include "kiln/solve/detail/newton/newton.hpp"

namespace kiln::detail {
namespace {

// Smoothing would not do here: with insulated walls or a long step, the constant is all but a null vector.
class NewtonCoarsest final : public Coarsest {
 public:
  NewtonCoarsest(NonlinearGrid& grid, Status& failure, Arena& arena)
      : grid_(grid), failure_(failure), newton_(grid.equations, coarsest_recipe(grid.equations), arena) {}

  void update() override {}

  void solve() override {
    Goal goal;
    goal.reduction = 1e-3;
    goal.cold = !std::isnan(grid_.guess_time) || grid_.equation.shift == 0;
    const Status status = solve_uncounted(newton_, grid_, goal);
    // Cycles that went on from a stall might settle on a far root, or where the equation is flat. Bounds and
    // coefficients are judged on the finest grid.
    if (status.cause() == Cause::stalled && !grid_.equations.structure().linear) failure_ = status;
  }
  Newton& newton() { return newton_; }

 private:
  NonlinearGrid& grid_;
  Status& failure_;
  Newton newton_;
};

NonlinearGrids::Shape shape_of(const Equations& equations, Fas::Smoothing smoothing, const Stages& stages) {
  NonlinearGrids::Shape shape;
  shape.strength = stages.recipe.strength;
  shape.few_nodes = 30;
  shape.spare_on_others = smoothing == Fas::Smoothing::chebyshev;
  shape.spare_on_finest = shape.spare_on_others || !equations.survey().steady;
  return shape;
}

}  // namespace

Status solve_uncounted(Corrector& newton, NonlinearGrid& grid, const Goal& goal) {
  const Uncounted uncounted(grid.equations.executor());
  newton.set_bounds(grid.lowest, grid.highest);
  return newton.solve(grid.equation, grid.u, goal);
}

Fas::Fas(Equations& equations, Smoothing smoothing, const Stages& stages, const MultigridOptions& options,
         Arena& arena)
    : Cycling(equations, shape_of(equations, smoothing, stages), arena),
      smoothing_(smoothing),
      options_(options),
      hardship_(stages.hardship),
      sweeps_(options.sweeps > 0 ? options.sweeps : (smoothing == Smoothing::chebyshev ? 2 : 1)),
      levels_(options.cycle) {
  NonlinearSmoother& smoother = *this;
  for (int level = 0; level + 1 < grids_.count(); ++level) {
    levels_.add(std::make_unique<FasLevel>(grids_.transfer(level), &smoother, smoother));
  }
  auto coarsest = std::make_unique<NewtonCoarsest>(grids_.coarsest(), failure_, arena);
  last_newton_ = &coarsest->newton();
  levels_.finish(std::move(coarsest));
  if (hardship_ != nullptr) distrust_ = 20;
}

std::string Fas::describe() const {
  const std::string count = std::to_string(sweeps_);
  return std::string(options_.nested_iteration == Choice::off ? "" : "nested iteration; ") +
         "nonlinear multigrid " + "VWF"[static_cast<int>(options_.cycle)] + "(" + count + "," + count +
         "), " + (smoothing_ == Smoothing::chebyshev ? "scaled Chebyshev" : "red-black") + " smoothing" +
         (hardship_ == nullptr ? "" : std::string(", which may be slow or fail, because ") + hardship_);
}

Status Fas::cycle(bool first, const Goal& goal) {
  // An extrapolated guess is too good to gain from the coarse grids first.
  const bool rough = goal.cold || goal.guess_is_start;
  const Choice choice = options_.nested_iteration;
  const bool nested = first && (choice == Choice::automatic ? rough : choice == Choice::on);
  failure_ = {};
  if (nested) levels_.nested_iteration();
  levels_.cycle(nested ? Start::coarser_grid : Start::current);
  // On a single grid, it takes a sweep to show how much is left to change.
  if (grids_.count() == 1) smooth(grids_.finest());
  return failure_;
}

void Fas::smooth(NonlinearGrid& grid) {
  const int dim = grid.layout().dim;
  if (smoothing_ == Smoothing::chebyshev) {
    smooth_by_chebyshev(grid, sweeps_, 0.5 / dim);  // the modes that the next grid cannot hold
  } else {
    smooth_by_colours(grid, sweeps_, 0.9 + 0.1 * dim);
  }
}

}  // namespace kiln::detail
