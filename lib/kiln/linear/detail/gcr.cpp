// Truncated generalised conjugate residuals (Eisenstat, Elman and Schultz, SIAM J. Numer. Anal. 20, 1983), on
// M A x = M b, where M is the cycle. From x = 0 and e = M b, each iteration is
//
//   w = M A e,   beta_j = (v_j . w) / (v_j . v_j) for the directions j that are kept,
//   s = e - sum_j beta_j s_j,   v = w - sum_j beta_j v_j,
//   alpha = (v . e) / (v . v),   x += alpha s,   e -= alpha v.
//
// So v = M A s, and e = M (b - A x) is the least that the kept directions allow.

#include <optional>
#include <vector>

#include "kiln/core/detail/profile.hpp"
#include "kiln/linear/detail/krylov.hpp"
#include "kiln/linear/detail/krylov_kernels.hpp"

namespace kiln::detail {
namespace {

// GCR that leaves more than this part of the error after so many iterations stays stalled.
constexpr double stalled_reduction = 0.95;
constexpr int patience = 12;

template <class Real>
class Gcr final : public Krylov {
 public:
  Gcr(const System<Real>& system, int depth, Executor& executor, Arena& arena)
      : space_{system, executor},
        rhs_(space_.take(arena)),
        solution_(space_.take(arena)),
        error_(space_.take(arena)) {
    for (int n = 0; n < depth; ++n) directions_.push_back({space_.take(arena), space_.take(arena), 0});
  }

  LinearOutcome solve(Preconditioner& preconditioner, const LinearStopCriteria& criteria) override {
    const Timed timed("Krylov");
    const System<Real>& system = space_.system;
    preconditioner.apply();
    const InnerProducts<Real> norm{system, {system.x}, {system.x}};
    const double start = sqrt(space_.executor.run(task(norm, system.box())).sum[0]);
    if (!(start > 0) || !is_finite(start)) return {start == 0 ? 1 : NAN};
    space_.assign({rhs_, system.b}, {error_, system.x});
    space_.assign({solution_, system.x, 0});

    LinearOutcome outcome;
    double earlier_reduction = 1;
    for (int n = 0; n + 1 < criteria.most_cycles && !criteria.is_met(outcome); ++n) {
      const std::optional<double> error = advance(n, preconditioner);
      if (!error) break;
      outcome.reduction = *error / start;
      outcome.at_rounding = outcome.reduction < Space::least_reduction;
      if (n % patience != patience - 1) continue;
      if (outcome.reduction > stalled_reduction * earlier_reduction) break;
      earlier_reduction = outcome.reduction;
    }

    space_.assign(Sum(system.x, solution_).add(Space::last_weight(outcome), error_));
    space_.refresh_halo(system.x);
    Measure<Real> measure{system, {1 / criteria.rhs_norm, 0}};
    measure.system.b = rhs_;
    outcome.defect = sqrt(space_.run(measure).sum[SquaredNorm::defect]);
    return outcome;
  }

 private:
  using Space = KrylovSpace<Real>;
  using Sum = typename Space::Sum;
  enum Slot { v_v, v_e, e_e };

  struct Direction {
    ArrayView<Real> step, image;  ///< s and v
    double square;                ///< v . v
  };

  // Iteration n. Returns the norm of the error that it leaves, unless it found no new direction.
  std::optional<double> advance(int n, Preconditioner& preconditioner) {
    const System<Real>& system = space_.system;
    const int depth = static_cast<int>(directions_.size());
    Direction& next = directions_[n % depth];
    space_.refresh_halo(error_);
    space_.run(Defect<Real>{system, system.b, error_});
    preconditioner.apply();  // leaves w in x

    Sum step(next.step, error_);
    Sum image(next.image, system.x);
    const int earlier = imin(n, depth - 1);
    const auto old = [&](int back) -> const Direction& { return directions_[(n - 1 - back) % depth]; };
    for (int first = 0; first < earlier; first += Reduction::slots) {
      const int count = imin(Reduction::slots, earlier - first);
      InnerProducts<Real> products{system, {}, {}};
      for (int k = 0; k < count; ++k) {
        products.left[k] = old(first + k).image;
        products.right[k] = system.x;
      }
      const Reduction overlaps = space_.run(products);
      for (int k = 0; k < count; ++k) {
        const Direction& other = old(first + k);
        step.add(-overlaps.sum[k] / other.square, other.step);
        image.add(-overlaps.sum[k] / other.square, other.image);
      }
    }
    space_.assign(step, image);

    const ArrayView<Real>& v = next.image;
    const Reduction along = space_.run(InnerProducts<Real>{system, {v, v, error_}, {v, error_, error_}});
    next.square = along.sum[v_v];
    if (!(next.square > 0)) return {};
    const double alpha = along.sum[v_e] / next.square;
    space_.assign(Sum(solution_, solution_).add(alpha, next.step), Sum(error_, error_).add(-alpha, v));
    return sqrt(max(along.sum[e_e] - alpha * along.sum[v_e], 0));
  }

  Space space_;
  ArrayView<Real> rhs_, solution_, error_;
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
