// Truncated generalised conjugate residuals (Eisenstat, Elman and Schultz, SIAM J. Numer. Anal. 20, 1983), on
// M A x = M b, where M is the cycle.

#include <optional>
#include <vector>

#include "kiln/core/detail/profile.hpp"
#include "kiln/grid/detail/launch/launch.hpp"
#include "kiln/grid/detail/parallel/halo.hpp"
#include "kiln/linear/detail/krylov.hpp"
#include "kiln/linear/detail/krylov_kernels.hpp"

namespace kiln::detail {
namespace {

// GCR that has gained less than a twentieth in so many iterations stays stalled.
constexpr int patience = 12;

template <class Real>
class Gcr final : public Krylov {
 public:
  Gcr(const System<Real>& system, int depth, Executor& executor, Arena& arena)
      : system_(system), executor_(executor) {
    const auto take = [&] {
      return system.layout.template take<Real>(arena, "Krylov vectors", system.fields());
    };
    rhs_ = take();
    solution_ = take();
    error_ = take();
    for (int n = 0; n < depth; ++n) directions_.push_back({take(), take(), 0});
  }

  LinearOutcome solve(Preconditioner& preconditioner, const LinearStopCriteria& criteria) override {
    const Timed timed("Krylov");
    preconditioner.apply();
    const double start = norm(system_.x);
    if (!(start > 0) || !is_finite(start)) return {start == 0 ? 1 : NAN};
    run({rhs_, system_.b}, {error_, system_.x});
    run({solution_, system_.x, 0}, {});

    LinearOutcome outcome;
    double checkpoint = 1;
    for (int n = 0; n + 1 < criteria.most_cycles && !criteria.is_met(outcome); ++n) {
      const std::optional<double> error = advance(n, preconditioner);
      if (!error) break;
      outcome.reduction = *error / start;
      outcome.at_rounding = outcome.reduction < krylov_floor<Real>;
      if (n % patience != patience - 1) continue;
      if (outcome.reduction > 0.95 * checkpoint) break;
      checkpoint = outcome.reduction;
    }

    // Adding the error estimate is one more cycle for nothing, if the cycle converges by itself.
    run(Sum(system_.x, solution_).add(outcome.reduction < 0.5 ? 1 : 0, error_), {});
    fill_halo(executor_, system_.layout, system_.x, system_.fields());
    Measure<Real> measure{system_, {1 / criteria.rhs_norm, 0}};
    measure.system.b = rhs_;
    outcome.defect = sqrt(executor_.run(task(measure, system_.box(), 2)).sum[0]);
    return outcome;
  }

 private:
  using Sum = typename VectorSums<Real>::Sum;

  struct Direction {
    Real* step;
    Real* image;    ///< M A step
    double square;  ///< of the image's norm
  };

  // Iteration n. Returns the norm of the error that it leaves, unless it found no new direction.
  std::optional<double> advance(int n, Preconditioner& preconditioner) {
    const int depth = static_cast<int>(directions_.size());
    Direction& next = directions_[n % depth];
    fill_halo(executor_, system_.layout, error_, system_.fields());
    executor_.run(task(Defect<Real>{system_, system_.b, error_}, system_.box(), 2));
    preconditioner.apply();

    // The new image is made orthogonal to the earlier ones, and its step follows.
    Sum step(next.step, error_);
    Sum image(next.image, system_.x);
    const int earlier = imin(n, depth - 1);
    const auto old = [&](int back) -> const Direction& { return directions_[(n - 1 - back) % depth]; };
    for (int first = 0; first < earlier; first += Reduction::slots) {
      const int count = imin(Reduction::slots, earlier - first);
      InnerProducts<Real> products{system_, {}, {}};
      for (int k = 0; k < count; ++k) {
        products.left[k] = old(first + k).image;
        products.right[k] = system_.x;
      }
      const Reduction overlaps = executor_.run(task(products, system_.box(), 2));
      for (int k = 0; k < count; ++k) {
        const Direction& other = old(first + k);
        step.add(-overlaps.sum[k] / other.square, other.step);
        image.add(-overlaps.sum[k] / other.square, other.image);
      }
    }
    run(step, image);

    const Reduction along = executor_.run(
        task(InnerProducts<Real>{system_, {next.image, next.image, error_}, {next.image, error_, error_}},
             system_.box(), 2));
    next.square = along.sum[0];
    if (!(next.square > 0)) return {};
    const double length = along.sum[1] / next.square;
    run(Sum(solution_, solution_).add(length, next.step), Sum(error_, error_).add(-length, next.image));
    return sqrt(max(along.sum[2] - length * along.sum[1], 0));
  }

  double norm(const Real* vector) {
    return sqrt(executor_.run(task(InnerProducts<Real>{system_, {vector}, {vector}}, system_.box())).sum[0]);
  }

  void run(const Sum& first, const Sum& second) {
    executor_.run(task(VectorSums<Real>{system_, {first, second}}, system_.box(), 2));
  }

  System<Real> system_;
  Executor& executor_;
  Real* rhs_;
  Real* solution_;
  Real* error_;  ///< M (b - A solution)
  std::vector<Direction> directions_;
};

}  // namespace

template <class Real>
std::unique_ptr<Krylov> make_gcr(const System<Real>& system, int depth, Executor& executor, Arena& arena) {
  return std::make_unique<Gcr<Real>>(system, depth, executor, arena);
}

template std::unique_ptr<Krylov> make_gcr(const System<float>&, int, Executor&, Arena&);
template std::unique_ptr<Krylov> make_gcr(const System<double>&, int, Executor&, Arena&);

}  // namespace kiln::detail
