#pragma once

#include "kiln/elements/detail/mesh_levels.hpp"

namespace kiln::detail::elements {

/// The extrapolated energy at one state.
struct Evaluation {
  double energy = 0;  ///< 0 for a problem that has none
  double energy_noise = 0;
  double residual = 0;  ///< the 2-norm of the gradient
  double residual_noise = 0;
  double slope = 0;  ///< along the step
  double size = 0;   ///< the largest value
  double stiffness = 0;
  Index jumps = 0;  ///< coarse cells within which the diffusion jumps
  int flaw = 0;     ///< a Flaw, or 0
  Index where = 0;
};

/// Fills the Locals of the extrapolated meshes, and the finest b with minus the gradient.
Evaluation evaluate(const Form& form, const MeshLevels& meshes, const ConstFieldsView& u,
                    const ConstFieldsView& step, const Damping& damping, Executor& executor);

}  // namespace kiln::detail::elements
