#pragma once

#include "kiln/core/detail/require.hpp"
#include "kiln/detail/engines/element_engine.hpp"
#include "kiln/elements/detail/user_terms.hpp"
#include "kiln/elements/mesh.hpp"
#include "kiln/elements/options.hpp"

namespace kiln {

/// Steady diffusion, or the minimum of an energy, by linear elements on a refined mesh, with extrapolation.
/// docs/elements.md lists the members of a problem. The constructor takes all the memory, and throws Error
/// if it cannot; no other member allocates or throws.
template <int Dim>
class ElementSolver {
  static_assert(Dim == 1 || Dim == 2, "kiln: elements are intervals or triangles");

 public:
  template <class Physics>
  ElementSolver(const Physics& physics, const SimplexMesh& mesh, const ElementOptions& options = {})
      : engine_(form_of(physics), mesh_plan_of<Physics>(mesh, options)) {}
  /// The same, with all its work on one instance of the execution space, such as a CUDA stream.
  template <class Physics>
  ElementSolver(const Physics& physics, const SimplexMesh& mesh, const ElementOptions& options,
                const ExecutionSpace& space)
      : engine_(form_of(physics), mesh_plan_of<Physics>(mesh, options), space) {}

  /// The memory that an ElementSolver with these arguments would use.
  template <class Physics>
  static Plan plan(const Physics& physics, const SimplexMesh& mesh, const ElementOptions& options) {
    return detail::ElementEngine::plan(*form_of(physics), mesh_plan_of<Physics>(mesh, options));
  }

  Status solve() { return engine_.solve(); }

  /// By node of the finest mesh. Those of each coarser mesh come first, under the numbers they have there.
  auto solution() const { return engine_.solution().view(); }
  /// Indexed (node, axis).
  auto nodes() const {
    return detail::Unmanaged<const double**>(engine_.meshes().nodes.points.view().data(), finest().nodes,
                                             Dim);
  }
  /// Indexed (cell, corner). Each 2^Dim in a row are the parts of one coarser cell, and part k has its corner
  /// k.
  auto cells() const {
    return detail::Unmanaged<const int**>(finest().corners.view().data(), finest().cells, Dim + 1);
  }
  /// After `solve`: the extrapolated energy, or 0 for a problem that has none.
  double energy() const { return engine_.state().energy; }

  const Plan& plan() const { return engine_.plan(); }
  const Counters& counters() const { return engine_.counters(); }

 private:
  template <class Physics>
  using Terms = detail::elements::UserTerms<Physics, Dim>;

  template <class Physics>
  static std::unique_ptr<detail::elements::Form> form_of(const Physics& physics) {
    return std::make_unique<detail::elements::FormOf<Terms<Physics>>>(Terms<Physics>{physics},
                                                                      Terms<Physics>::traits());
  }
  template <class Physics>
  static detail::elements::MeshPlan mesh_plan_of(const SimplexMesh& mesh, const ElementOptions& options) {
    detail::require(mesh.dim == Dim, "the mesh is %dD, but the solver %dD", mesh.dim, Dim);
    return {mesh, options, Terms<Physics>::traits()};
  }
  const detail::elements::MeshLevelData& finest() const { return engine_.meshes().list.front(); }

  detail::ElementEngine engine_;
};

}  // namespace kiln
