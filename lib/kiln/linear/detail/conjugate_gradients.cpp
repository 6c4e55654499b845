// Flexible conjugate gradients (Notay, SIAM J. Sci. Comput. 22, 2000), which bear a cycle M that rounds. From
// x = 0 and r = b, each iteration is
//
//   z = M r,   p = z - (z . q) / (p . q) p,   q = A p,
//   alpha = (z . r) / (p . q),   x += alpha p,   r -= alpha q.

#include "kiln/core/detail/profile.hpp"
#include "kiln/linear/detail/krylov.hpp"
#include "kiln/linear/detail/krylov_kernels.hpp"

namespace kiln::detail {
namespace {

// Sets q = A p, and finds p . q.
template <class Real>
struct Curvature {
  static constexpr const char* label = "kiln.curvature";
  Defect<Real> product;
  InnerProducts<Real> inner;

  template <class Launcher>
  void for_threads(Launcher& launch) const {
    launch(product);
    launch(inner);
  }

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
      : space_{system, executor},
        solution_(space_.take(arena)),
        p_(space_.take(arena)),
        q_(space_.take(arena)) {}

  LinearOutcome solve(Preconditioner& preconditioner, const LinearStopCriteria& criteria) override {
    const Timed timed("Krylov");
    const Vector& z = space_.system.x;
    const Vector& r = space_.system.b;
    const auto measure = [&](const Vector& q) {
      return space_.run(InnerProducts<Real>{space_.system, {z, z, z, r}, {z, r, q, r}});
    };
    preconditioner.apply();
    Reduction products = measure(z);
    const double start = sqrt(products.sum[z_z]);
    if (!(start > 0) || !is_finite(start)) return {start == 0 ? 1 : NAN};

    LinearOutcome outcome;
    double curvature = 0;  // p . q
    int n = 0;
    for (; n + 1 < criteria.most_cycles && !criteria.is_met(outcome); ++n) {
      Sum direction(p_, z);
      if (n > 0) direction.add(-products.sum[z_q] / curvature, p_);
      curvature = advance(direction);
      if (!(curvature > 0)) break;
      const double alpha = products.sum[z_r] / curvature;
      space_.assign(n == 0 ? Sum(solution_, p_, alpha) : Sum(solution_, solution_).add(alpha, p_),
                    Sum(r, r).add(-alpha, q_));

      preconditioner.apply();
      products = measure(q_);
      outcome.reduction = sqrt(products.sum[z_z]) / start;
      outcome.defect = sqrt(products.sum[r_r]) / criteria.rhs_norm;
      outcome.at_rounding = outcome.reduction < Space::least_reduction;
    }
    if (n > 0) space_.assign(Sum(z, z, Space::last_weight(outcome)).add(1, solution_));
    space_.refresh_halo(z);
    return outcome;
  }

 private:
  using Space = KrylovSpace<Real>;
  using Sum = typename Space::Sum;
  using Vector = ArrayView<Real>;
  enum Slot { z_z, z_r, z_q, r_r };

  // Sets p and q = A p in one pass over memory. Returns p . q.
  double advance(const Sum& direction) {
    const System<Real>& system = space_.system;
    const VectorSums<Real> sums{system, {direction, {}}};
    const Curvature<Real> curvature{{system, q_, p_}, {system, {p_}, {q_}}};
    Pass pass;
    pass.add(task(sums, system.box(), 2));
    pass.add(task(curvature, system.box(), 2));
    const int bytes = static_cast<int>(sizeof(Real)) * (3 * system.fields() + system.shape.planes());
    return space_.executor.run_wavefront(system.layout, pass, bytes, *this).sum[0];
  }

  void refresh(const Task& /*next*/) override { space_.refresh_halo(p_); }

  Space space_;
  Vector solution_, p_, q_;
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
