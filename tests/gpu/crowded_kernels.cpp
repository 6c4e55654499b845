// Compiled and never run: `.ci/run cuda` reads what these residuals and Jacobians take.

#include "support/problems/crowded.hpp"

namespace kiln::detail {

template <class Physics>
void run_general_kernels(Executor& executor, const ResidualJob& residual, const JacobianJob& jacobian) {
  if constexpr (KILN_GPU != 0) {
    const Lean<Adapter<Physics, 3>, true> problem = {};
    run_batch<NodeResidual>(executor, problem, residual, {}, 1);
    run_batch<NodeJacobian>(executor, problem, jacobian, {}, 1);
  }
}

template void run_general_kernels<test::CrowdedStar>(Executor&, const ResidualJob&, const JacobianJob&);
template void run_general_kernels<test::CrowdedTensor>(Executor&, const ResidualJob&, const JacobianJob&);
template void run_general_kernels<test::ByDerivatives<test::Patched>>(Executor&, const ResidualJob&,
                                                                      const JacobianJob&);

}  // namespace kiln::detail
