#include "kiln/detail/engines/element_engine.hpp"

#include "kiln/elements/detail/energy_newton.hpp"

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

Arena reserve(std::size_t bytes, Buffer buffer) {
  require_memory(bytes, 0, buffer);
  return {bytes, buffer};
}

}  // namespace

struct ElementEngine::Parts {
  std::unique_ptr<elements::Form> form;
  Executor executor;
  Plan plan;
  Arena arena;
  elements::EnergyNewton descent;

  Parts(std::unique_ptr<elements::Form> problem, const elements::MeshPlan& mesh_plan)
      : form(std::move(problem)),
        plan(ElementEngine::plan(*form, mesh_plan)),
        arena(reserve(plan.memory.bytes, mesh_plan.options.buffer)),
        descent(mesh_plan, *form, executor, arena) {}
};

ElementEngine::ElementEngine(std::unique_ptr<elements::Form> form, const elements::MeshPlan& mesh_plan)
    : parts_(std::make_unique<Parts>(std::move(form), mesh_plan)) {}
ElementEngine::ElementEngine(ElementEngine&&) noexcept = default;
ElementEngine& ElementEngine::operator=(ElementEngine&&) noexcept = default;
ElementEngine::~ElementEngine() = default;

Plan ElementEngine::plan(const elements::Form& form, const elements::MeshPlan& mesh_plan) {
  Executor executor;
  Arena counter;
  const elements::EnergyNewton descent(mesh_plan, form, executor, counter);
  return {"newton",           describe(mesh_plan), mesh_plan.options.refinements + 1,
          mesh_plan.unknowns, counter.plan(),      {{"newton", counter.plan().bytes}}};
}

Status ElementEngine::solve() { return parts_->descent.solve(); }

const Plan& ElementEngine::plan() const { return parts_->plan; }
const Counters& ElementEngine::counters() const { return parts_->executor.counters(); }
const elements::MeshLevels& ElementEngine::levels_data() const { return parts_->descent.levels_data(); }
const elements::Evaluation& ElementEngine::state() const { return parts_->descent.state(); }
const double* ElementEngine::solution() const { return parts_->descent.solution(); }

}  // namespace kiln::detail
