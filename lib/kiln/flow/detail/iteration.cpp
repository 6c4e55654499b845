#include "kiln/flow/detail/iteration.hpp"

namespace kiln::detail::flow {
namespace {

// The iteration has stalled when so many cycles have not halved the defect.
constexpr int patience = 100;
// Close to rounding level, it has got there when so many have not.
constexpr int patience_at_rounding = 5;
// That is within this factor of the level, which is only an estimate.
constexpr double near_rounding = 30;

std::vector<std::unique_ptr<System>> make_systems(const Cells& finest, const Iteration::MakeSystem& make,
                                                  double coarsest_cells) {
  std::vector<std::unique_ptr<System>> systems;
  for (const Cells& cells : hierarchy_of(finest, coarsest_cells)) systems.push_back(make(cells));
  return systems;
}

}  // namespace

Iteration::Iteration(const Cells& cells, const MakeSystem& make, const Config& config, Arena& arena)
    : systems_(make_systems(cells, make, config.coarsest_cells)),
      levels_(config.cycle),
      anderson_(finest(), config.depth, arena) {
  for (std::size_t n = 0; n + 1 < systems_.size(); ++n) {
    levels_.add(std::make_unique<FlowLevel>(*systems_[n], *systems_[n + 1], config.sweeps, arena));
  }
  levels_.finish(std::make_unique<NewtonCoarsest>(*systems_.back(), arena));
}

void Iteration::set_window(int steps, double step, bool coarse_in_time) {
  const double inverse_before = systems_.back()->inverse_step;
  for (const auto& system : systems_) {
    const bool whole = coarse_in_time && system != systems_.front();
    system->steps = whole ? 1 : steps;
    system->inverse_step = 1 / (whole ? steps * step : step);
  }
  if (systems_.back()->inverse_step != inverse_before) levels_.update();
}

void Iteration::start() {
  levels_.update();
  levels_.nested_iteration();
  finest().executor.count_cycle();
  levels_.cycle(Start::coarser_grid);
}

// rhs = N(state) + defect: the cycle's own equations then have the target's defect.
void Iteration::cycle_on_defect() {
  System& system = finest();
  system.add_operator(system.rhs, system.defect, 1, system.box());
  system.executor.count_cycle();
  levels_.cycle(Start::current);
}

void Iteration::cycle(Target& target) {
  target.find_defect();
  cycle_on_defect();
}

Iteration::Reading Iteration::read(Target& target) {
  const System& system = finest();
  const auto size = [&](const FieldsView& array, int field) {
    return norm(system.vectors(1), system.field(array, field));
  };
  target.find_defect();
  ++system.executor.counters().residuals;
  const Target::PerField norms = {size(system.state, 0), size(system.state, 1), size(system.state, 2)};
  const Target::Scales scales = target.scales(norms);
  double squares = 0;
  for (int field = 0; field < field_count; ++field) {
    squares += square(scales.weight[field] * size(system.defect, field));
  }
  return {sqrt(squares), epsilon * scales.terms, std::hypot(norms[0], norms[1])};
}

Status Iteration::converge(Target& target, double tolerance, bool nested) {
  Reading now = read(target);
  const double first = now.defect;
  if (nested && first > now.rounding) {
    start();
    now = read(target);
  }
  anderson_.forget();
  double change = infinity;
  double mark = infinity;
  for (int idle = 0; is_finite(now.defect) && is_finite(now.rounding); ++idle) {
    if (now.defect <= tolerance * first && change <= tolerance * now.size) return {};
    if (now.defect < mark / 2) {
      mark = now.defect;
      idle = 0;
    }
    if (now.defect <= (idle >= patience_at_rounding ? near_rounding : 1) * now.rounding) return {};
    if (idle >= patience) {
      return {Cause::stalled, "the residual stalled near %.2g of its first value", mark / first};
    }
    anderson_.before_cycle();
    cycle_on_defect();
    change = anderson_.after_cycle();
    now = read(target);
  }
  return {Cause::not_finite, "the iteration diverged"};
}

}  // namespace kiln::detail::flow
