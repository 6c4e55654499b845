#include "kiln/linear/detail/krylov.hpp"

#include <limits>

#include "kiln/core/detail/profile.hpp"
#include "kiln/grid/detail/halo.hpp"
#include "kiln/grid/detail/launch.hpp"
#include "kiln/linear/detail/star.hpp"

namespace kiln::detail {

template <class Real>
Krylov<Real>::Krylov(const System<Real>& system, int depth, bool definite, Executor& executor, Arena& arena)
    : system_(system), vectors_{executor, system.layout, system.fields()}, definite_(definite) {
  const auto take = [&] {
    return system.layout.template take<Real>(arena, "Krylov vectors", system.fields());
  };
  rhs_ = take();
  solution_ = take();
  error_ = definite ? system.x : take();
  for (int n = 0; n < depth; ++n) directions_.push_back({take(), take(), 0});
}

template <class Real>
bool Krylov<Real>::advance(int n, Preconditioner& preconditioner) {
  const int depth = static_cast<int>(directions_.size());
  Direction& next = directions_[n % depth];
  vectors_.combine(next.step, 1, error_);
  fill_halo(vectors_.executor, system_.layout, next.step, system_.fields());
  vectors_.executor.run(
      task(Defect<Real>{system_, definite_ ? next.image : system_.b, next.step}, system_.box(), 2));
  if (!definite_) {
    preconditioner.apply();
    vectors_.combine(next.image, 1, system_.x);
  }

  const Real* weight = definite_ ? next.step : next.image;
  for (int back = 1; back <= lesser(n, depth - 1); ++back) {
    const Direction& old = directions_[(n - back) % depth];
    const double overlap = vectors_.products(old.image, weight).sum[1] / old.norm;
    vectors_.combine(next.image, 1, next.image, -overlap, old.image);
    vectors_.combine(next.step, 1, next.step, -overlap, old.step);
  }
  next.norm = vectors_.products(weight, next.image).sum[1];
  if (!(next.norm > 0)) return false;

  Real* remainder = definite_ ? system_.b : error_;
  const double length = vectors_.products(weight, remainder).sum[1] / next.norm;
  vectors_.combine(solution_, 1, solution_, length, next.step);
  vectors_.combine(remainder, 1, remainder, -length, next.image);
  if (definite_) preconditioner.apply();
  return true;
}

template <class Real>
LinearOutcome Krylov<Real>::solve(Preconditioner& preconditioner, const LinearGoal& goal) {
  const Timed timed("Krylov");
  constexpr double precision = std::numeric_limits<Real>::epsilon();
  constexpr int patience = 12;
  preconditioner.apply();
  const double start = sqrt(vectors_.products(system_.x, system_.x).sum[0]);
  if (!(start > 0) || !is_finite(start)) return {start == 0 ? 1 : NAN};
  vectors_.combine(rhs_, 1, system_.b);
  if (!definite_) vectors_.combine(error_, 1, system_.x);
  vectors_.combine(solution_, 0, nullptr);

  LinearOutcome outcome;
  double checkpoint = 1;
  for (int n = 0; n + 1 < goal.most_cycles && outcome.reduction > goal.reduction && !outcome.at_rounding;
       ++n) {
    if (!advance(n, preconditioner)) break;
    outcome.reduction = sqrt(vectors_.products(error_, error_).sum[0]) / start;
    outcome.at_rounding = outcome.reduction < 100 * precision;
    // GCR that has stalled stays so; conjugate gradients get over a plateau.
    if (!definite_ && n % patience == patience - 1) {
      if (outcome.reduction > 0.95 * checkpoint) break;
      checkpoint = outcome.reduction;
    }
  }
  // Adding the error estimate is one more cycle for nothing, if the cycle converges by itself.
  vectors_.combine(system_.x, 1, solution_, outcome.reduction < 0.5 ? 1 : 0, error_);
  fill_halo(vectors_.executor, system_.layout, system_.x, system_.fields());
  Measure<Real> measure{system_, {1 / goal.rhs_norm, 0}};
  measure.system.b = rhs_;
  outcome.defect = sqrt(vectors_.executor.run(task(measure, system_.box(), 2)).sum[0]);
  return outcome;
}

template class Krylov<float>;
template class Krylov<double>;

}  // namespace kiln::detail
