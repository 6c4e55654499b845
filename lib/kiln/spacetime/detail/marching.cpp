#include "kiln/spacetime/detail/marching.hpp"

#include <utility>

#include "kiln/linear/detail/dense.hpp"
#include "kiln/solve/detail/method_choice.hpp"

namespace kiln::detail {

namespace {

// The reductions of a step's residual: as a coarse correction, as the solution, and as a shot, whose
// differences are taken.
constexpr double coarse_reduction = 1e-4, full_reduction = 1e-8, shot_reduction = 1e-10;
// Shooting ends at this part of the first mismatch. A secant spans about the square root of a shot's
// accuracy, and shows nothing new if orthogonalisation leaves less than `least_novelty` of that.
constexpr double mismatch_reduction = 1e-3, secant_span = 1e-5, least_novelty = 1e-9;

// Every step of the window pays for these launches, so where it can, the linear solver is one dense LU.
MultigridConfig linear_solver(const Equations& equations, const WindowConfig& window) {
  MultigridConfig config = coarsest_config(equations);
  const Index unknowns = equations.layout().box().size() * equations.fields();
  if (window.robust_reason == nullptr && equations.layout().dim > 1 &&
      unknowns <= DenseSolver<float>::most_unknowns) {
    MultigridOptions options;
    options.krylov = options.nested_iteration = Choice::off;
    config.choose(options, Hierarchy::geometric, false);
  }
  return config;
}

}  // namespace

Marching::Marching(WindowGrid& grid, const WindowConfig& config, Status& failure, Arena& arena)
    : grid_(grid),
      failure_(failure),
      newton_(grid.equations(), linear_solver(grid.equations(), config), arena) {
  if (config.period_steps == 0) return;
  const auto take = [&] { return grid.layout().take<double>(arena, "shooting", 2 * grid.fields()); };
  base_ = {take(), take()};
  best_ = {take(), take()};
  for (Shot& secant : secant_) secant = {take(), take()};
}

void Marching::update() {
  newton_.reset();
  is_new_ = true;
  secants_ = 0;
}

void Marching::solve() {
  const Uncounted uncounted(grid_.executor());
  newton_.set_bounds(grid_.space.lowest, grid_.space.highest);
  if (grid_.times.formula().periodic) return shoot();
  grid_.receive_past();
  march(grid_.has_tau ? coarse_reduction : full_reduction);
  grid_.send_past();
}

void Marching::march(double reduction) {
  Equations& equations = grid_.equations();
  StopCriteria criteria;
  criteria.reduction = reduction;
  // The iterate is then a mere copy of the start, and the level before is a better guess.
  criteria.cold = std::exchange(is_new_, false) && !grid_.has_tau;
  for (int level = 1; level <= grid_.times.count() && failure_; ++level) {
    if (criteria.cold) {
      grid_.vectors(1).combine(grid_.u[level], 1, grid_.u[level - 1]);
      equations.impose_walls(grid_.times.time(level), grid_.u[level]);
    }
    for (int field = 0; field < grid_.fields(); ++field) form_known(grid_, field, {level, 1}, false);
    const Status status = newton_.solve(grid_.equation({level, 1}), grid_.u[level], criteria);
    // Bounds and coefficients are judged by the cycles.
    if (status.cause() == Cause::stalled && !equations.structure().linear) failure_ = status;
  }
}

// Seeks the past p with march(p) - p = 0: one step of Newton's method, solved by minimising the mismatch over
// secants.
void Marching::shoot() {
  // In a linear problem the cycles change only the right-hand side, so the secants stay true.
  if (!grid_.equations().structure().linear || secants_ == most_secants) secants_ = 0;
  close_period(grid_);
  fire(base_);
  combine(best_, 1, base_);
  for (int n = 0; n < secants_; ++n) project(best_, secant_[n]);

  const double mismatch = length(base_.mismatch);
  const double size = max(length(base_.end), mismatch);
  const double enough = max(mismatch_reduction * mismatch, epsilon * size);
  while (failure_ && secants_ < most_secants && length(best_.mismatch) > enough &&
         add_secant(secant_span * size)) {
    project(best_, secant_[secants_ - 1]);
  }
  grid_.vectors(2).combine(grid_.u[-1], 1, best_.end);
  fire(base_);
}

void Marching::fire(const Shot& shot) {
  const Vectors<double> vectors = grid_.vectors(2);
  grid_.fill_halo({-1, 2});
  march(shot_reduction);
  vectors.combine(shot.end, 1, grid_.u[grid_.times.count() - 1]);
  vectors.combine(shot.mismatch, 1, shot.end, -1, grid_.u[-1]);
}

// Moves the past along the mismatch that is left. Fails if that shows nothing new.
bool Marching::add_secant(double distance) {
  const Vectors<double> vectors = grid_.vectors(2);
  const Shot& next = secant_[secants_];
  const FieldsView past = grid_.u[-1];
  vectors.combine(past, 1, base_.end, -1, base_.mismatch);
  vectors.combine(past, 1, past, distance / length(best_.mismatch), best_.mismatch);
  fire(next);
  combine(next, 1, next, -1, base_);
  for (int n = 0; n < secants_; ++n) project(next, secant_[n]);
  const double left = length(next.mismatch);
  if (!(left > least_novelty * distance)) return false;
  combine(next, 1 / left, next);
  ++secants_;
  return true;
}

void Marching::combine(const Shot& result, double a, const Shot& x, double b, const Shot& y) const {
  for (const auto part : {&Shot::end, &Shot::mismatch})
    grid_.vectors(2).combine(result.*part, a, x.*part, b, y.*part);
}

void Marching::project(const Shot& shot, const Shot& secant) const {
  combine(shot, 1, shot, -grid_.vectors(2).products(secant.mismatch, shot.mismatch).sum[Product::xy], secant);
}

double Marching::length(const ConstFieldsView& pair) const {
  return sqrt(grid_.vectors(2).products(pair, pair).sum[Product::xx]);
}

}  // namespace kiln::detail
