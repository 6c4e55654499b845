#include "kiln/detail/engines/element_engine.hpp"

namespace kiln::detail {
namespace {

std::string describe(const elements::MeshPlan& mesh_plan) {
  const bool plane = mesh_plan.base.dim == 2;
  const char* const steps[] = {" (order 2)",
                               plane ? ", extrapolated once (order 3, as quadratic elements)"
                                     : ", extrapolated once (order 4 at the nodes)",
                               plane ? ", extrapolated twice (order 3)"
                                     : ", extrapolated twice (order 4, and 6 at every fourth node)"};
  const std::string cycle(1, letter_of(mesh_plan.options.cycle));
  return std::to_string(mesh_plan.counts.back().cells) + (plane ? " linear triangles" : " linear elements") +
         steps[mesh_plan.options.extrapolations] + "; conjugate gradients, " +
         (mesh_plan.options.refinements > 0 ? cycle + " cycles with Chebyshev smoothing, " : "") +
         "a direct solve on the " + std::to_string(mesh_plan.base.nodes()) + " nodes of the base mesh";
}

}  // namespace

ElementEngine::ElementEngine(std::unique_ptr<elements::Form> form, const elements::MeshPlan& mesh_plan,
                             const std::optional<ExecutionSpace>& space)
    : form_(std::move(form)),
      built_(std::make_unique<Planned<elements::EnergyNewton>>(
          plan(*form_, mesh_plan), Resources{0, mesh_plan.options.buffer, space}, mesh_plan, *form_)) {}

Plan ElementEngine::plan(const elements::Form& form, const elements::MeshPlan& mesh_plan) {
  Plan outline{"newton", describe(mesh_plan), mesh_plan.options.refinements + 1, mesh_plan.unknowns, {}, {}};
  Plan plan = count_memory<elements::EnergyNewton>([&](const auto&) { return outline; }, mesh_plan, form);
  plan.candidates = {{"newton", plan.memory.bytes}};
  return plan;
}

}  // namespace kiln::detail
