#include "kiln/linear/detail/krylov.hpp"

#include <limits>

#include "kiln/grid/detail/halo.hpp"
#include "kiln/grid/detail/launch.hpp"

namespace kiln::detail {

template <class Real>
Krylov<Real>::Krylov(const System<Real>& system, int depth, Executor& executor, Arena& arena)
    : system_(system), vectors_{executor, system.layout, system.fields()} {
  const auto take = [&] {
    return system.layout.template take<Real>(arena, "Krylov vectors", system.fields());
  };
  rhs_ = take();
  solution_ = take();
  error_ = take();
  for (int n = 0; n < depth; ++n) directions_.push_back({take(), take(), 0});
}

template <class Real>
LinearOutcome Krylov<Real>::solve(Preconditioner& preconditioner, const LinearGoal& goal) {
  constexpr double precision = std::numeric_limits<Real>::epsilon();
  const int depth = static_cast<int>(directions_.size());
  preconditioner.apply();
  const double start = sqrt(vectors_.products(system_.x, system_.x).sum[0]);
  if (!(start > 0) || !is_finite(start)) return {start == 0 ? 1 : NAN};
  vectors_.combine(rhs_, 1, system_.b);
  vectors_.combine(error_, 1, system_.x);
  vectors_.combine(solution_, 0, nullptr);

  LinearOutcome outcome;
  double checkpoint = 1;
  for (int n = 0; n + 1 < goal.most_cycles && outcome.reduction > goal.reduction && !outcome.at_rounding;
       ++n) {
    Direction& next = directions_[n % depth];
    vectors_.combine(next.step, 1, error_);
    fill_halo(vectors_.executor, system_.layout, next.step, system_.fields());
    vectors_.executor.run(task(Defect<Real>{system_, system_.b, next.step}, vectors_.box, 2));
    preconditioner.apply();
    vectors_.combine(next.image, 1, system_.x);
    for (int back = 1; back <= lesser(n, depth - 1); ++back) {
      const Direction& old = directions_[(n - back) % depth];
      const double overlap = vectors_.products(old.image, next.image).sum[1] / old.image_squared;
      vectors_.combine(next.image, 1, next.image, -overlap, old.image);
      vectors_.combine(next.step, 1, next.step, -overlap, old.step);
    }
    const Tally products = vectors_.products(next.image, error_);
    next.image_squared = products.sum[0];
    if (!(next.image_squared > 0)) break;
    const double length = products.sum[1] / next.image_squared;
    vectors_.combine(solution_, 1, solution_, length, next.step);
    vectors_.combine(error_, 1, error_, -length, next.image);
    outcome.reduction = sqrt(vectors_.products(error_, error_).sum[0]) / start;
    outcome.at_rounding = outcome.reduction < 100 * precision;
    // Twice round the kept directions with next to no gain: more will not help.
    if (n % (2 * depth) == 2 * depth - 1) {
      if (outcome.reduction > 0.95 * checkpoint) break;
      checkpoint = outcome.reduction;
    }
  }
  // Adding the error estimate is one more cycle for nothing, if the cycle converges by itself.
  vectors_.combine(system_.x, 1, solution_, outcome.reduction < 0.5 ? 1 : 0, error_);
  fill_halo(vectors_.executor, system_.layout, system_.x, system_.fields());
  Measure<Real> measure{system_, {1 / goal.rhs_norm, 0}};
  measure.system.b = rhs_;
  outcome.defect = sqrt(vectors_.executor.run(task(measure, vectors_.box, 2)).sum[0]);
  return outcome;
}

template class Krylov<float>;
template class Krylov<double>;

}  // namespace kiln::detail
