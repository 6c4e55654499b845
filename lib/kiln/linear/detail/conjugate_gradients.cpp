// Flexible conjugate gradients (Notay, SIAM J. Sci. Comput. 22, 2000), which bear a cycle that rounds.

#include "kiln/core/detail/profile.hpp"
#include "kiln/grid/detail/launch/launch.hpp"
#include "kiln/grid/detail/parallel/halo.hpp"
#include "kiln/linear/detail/krylov.hpp"
#include "kiln/linear/detail/krylov_kernels.hpp"

namespace kiln::detail {
namespace {

// q = A p, and reduces sum[0] = p . q.
template <class Real>
struct Curvature {
  static constexpr const char* label = "kiln.curvature";
  Defect<Real> product;
  InnerProducts<Real> inner;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    product(strip);
    inner(strip, totals);
  }
};

// The defect r is the system's b, and the cycle's estimate z = M r of the error is its x.
template <class Real>
class ConjugateGradients final : public Krylov, Refresher {
 public:
  ConjugateGradients(const System<Real>& system, Executor& executor, Arena& arena)
      : system_(system), executor_(executor), solution_(take(arena)), p_(take(arena)), q_(take(arena)) {}

  LinearOutcome solve(Preconditioner& preconditioner, const LinearStopCriteria& criteria) override {
    const Timed timed("Krylov");
    Real* const z = system_.x;
    Real* const r = system_.b;
    preconditioner.apply();
    Reduction products = measure(z);
    const double start = sqrt(products.sum[z_z]);
    if (!(start > 0) || !is_finite(start)) return {start == 0 ? 1 : NAN};

    LinearOutcome outcome;
    double curvature = 0;
    int n = 0;
    for (; n + 1 < criteria.most_cycles && !criteria.is_met(outcome); ++n) {
      // p = z - (z . q) / (p . q) p
      Sum direction(p_, z);
      if (n > 0) direction.add(-products.sum[z_q] / curvature, p_);
      curvature = advance(direction);
      if (!(curvature > 0)) break;
      const double length = products.sum[z_r] / curvature;
      run(n == 0 ? Sum(solution_, p_, length) : Sum(solution_, solution_).add(length, p_),
          Sum(r, r).add(-length, q_));

      preconditioner.apply();
      products = measure(q_);
      outcome.reduction = sqrt(products.sum[z_z]) / start;
      outcome.defect = sqrt(products.sum[r_r]) / criteria.rhs_norm;
      outcome.at_rounding = outcome.reduction < krylov_floor<Real>;
    }
    // Adding the error estimate is one more cycle for nothing, if the cycle converges by itself.
    if (n > 0) run(Sum(z, z, outcome.reduction < 0.5 ? 1 : 0).add(1, solution_), {});
    fill_halo(executor_, system_.layout, z, system_.fields());
    return outcome;
  }

 private:
  using Sum = typename VectorSums<Real>::Sum;
  enum Product { z_z, z_r, z_q, r_r };

  Real* take(Arena& arena) const {
    return system_.layout.template take<Real>(arena, "Krylov vectors", system_.fields());
  }

  Reduction measure(const Real* q) {
    const Real* z = system_.x;
    return executor_.run(task(
        InnerProducts<Real>{system_, {z, z, z, system_.b}, {z, system_.b, q, system_.b}}, system_.box(), 2));
  }

  void run(const Sum& first, const Sum& second) {
    executor_.run(task(VectorSums<Real>{system_, {first, second}}, system_.box(), 2));
  }

  // Sets p and q = A p in one pass over memory. Returns p . q.
  double advance(const Sum& direction) {
    const VectorSums<Real> sums{system_, {direction, {}}};
    const Curvature<Real> curvature{{system_, q_, p_}, {system_, {p_}, {q_}}};
    Pass pass;
    pass.add(task(sums, system_.box(), 2));
    pass.add(task(curvature, system_.box(), 2));
    const int bytes = static_cast<int>(sizeof(Real)) * (3 * system_.fields() + system_.shape.planes());
    return executor_.run_wavefront(system_.layout, pass, bytes, *this).sum[0];
  }

  void refresh(const Task& /*next*/) override { fill_halo(executor_, system_.layout, p_, system_.fields()); }

  System<Real> system_;
  Executor& executor_;
  Real* solution_;
  Real* p_;
  Real* q_;
};

}  // namespace

template <class Real>
std::unique_ptr<Krylov> make_conjugate_gradients(const System<Real>& system, Executor& executor,
                                                 Arena& arena) {
  return std::make_unique<ConjugateGradients<Real>>(system, executor, arena);
}

template std::unique_ptr<Krylov> make_conjugate_gradients(const System<float>&, Executor&, Arena&);
template std::unique_ptr<Krylov> make_conjugate_gradients(const System<double>&, Executor&, Arena&);

}  // namespace kiln::detail
