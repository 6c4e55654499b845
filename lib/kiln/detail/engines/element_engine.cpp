#include "kiln/detail/engines/element_engine.hpp"

#include "kiln/elements/detail/descent.hpp"

namespace kiln::detail {
namespace {

std::string describe(const elements::Blueprint& blueprint) {
  const bool plane = blueprint.base.dim == 2;
  const char* const steps[] = {" (order 2)",
                               plane ? ", extrapolated once (order 3, as quadratic elements)"
                                     : ", extrapolated once (order 4 at the nodes)",
                               plane ? ", extrapolated twice (order 3)"
                                     : ", extrapolated twice (order 4, and 6 at every fourth node)"};
  const std::string cycle(1, "VWF"[static_cast<int>(blueprint.options.cycle)]);
  return std::to_string(blueprint.counts.back().cells) + (plane ? " linear triangles" : " linear elements") +
         steps[blueprint.options.extrapolations] + "; conjugate gradients, " +
         (blueprint.options.refinements > 0 ? cycle + " cycles with Chebyshev smoothing, " : "") +
         "a direct solve on the " + std::to_string(blueprint.base.nodes()) + " nodes of the base mesh";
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
  elements::Descent descent;

  Parts(std::unique_ptr<elements::Form> problem, const elements::Blueprint& blueprint)
      : form(std::move(problem)),
        plan(ElementEngine::plan(*form, blueprint)),
        arena(reserve(plan.memory.bytes, blueprint.options.buffer)),
        descent(blueprint, *form, executor, arena) {}
};

ElementEngine::ElementEngine(std::unique_ptr<elements::Form> form, const elements::Blueprint& blueprint)
    : parts_(std::make_unique<Parts>(std::move(form), blueprint)) {}
ElementEngine::ElementEngine(ElementEngine&&) noexcept = default;
ElementEngine& ElementEngine::operator=(ElementEngine&&) noexcept = default;
ElementEngine::~ElementEngine() = default;

Plan ElementEngine::plan(const elements::Form& form, const elements::Blueprint& blueprint) {
  Executor executor;
  Arena counter;
  const elements::Descent descent(blueprint, form, executor, counter);
  return {"newton",           describe(blueprint), blueprint.options.refinements + 1,
          blueprint.unknowns, counter.plan(),      {{"newton", counter.plan().bytes}}};
}

Status ElementEngine::solve() { return parts_->descent.solve(); }

const Plan& ElementEngine::plan() const { return parts_->plan; }
const Counters& ElementEngine::counters() const { return parts_->executor.counters(); }
const elements::Tiers& ElementEngine::tiers() const { return parts_->descent.tiers(); }
const elements::Evaluation& ElementEngine::state() const { return parts_->descent.state(); }
const double* ElementEngine::solution() const { return parts_->descent.solution(); }

}  // namespace kiln::detail
