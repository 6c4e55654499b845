#pragma once

#include <optional>
#include <string>

#include "kiln/flow/detail/extrapolation.hpp"
#include "kiln/flow/detail/iteration.hpp"
#include "kiln/flow/problem.hpp"

namespace kiln::detail::flow {

/// Solves a Flow. The constructor only takes memory, so that it can run against an arena that counts.
class SteadyFlow final : private Target {
 public:
  struct Problem {
    Flow flow;
    Cells cells;
    FlowOptions options;
  };

  /// Throws Error.
  static void check(const Problem& problem);

  SteadyFlow(const Problem& problem, int depth, Executor& executor, Arena& arena);

  /// Samples the walls and the force.
  Status load(const Problem& problem);
  Status solve();

  static const char* method() { return "fas"; }
  std::string stages() const;
  const Iteration& iteration() const { return iteration_; }

  /// Interpolated to the nodes at the order of the scheme. The pressure has mean zero.
  Strided solution(int field) const { return strided(system_, at_nodes(field)); }
  Summary summary(int field) const {
    return summarise(system_, system_.cells.nodes(), order_, at_nodes(field));
  }
  double probe(int field, double x, double y) const {
    return flow::probe(system_, order_, at_nodes(field), x, y);
  }
  /// At the field's own points; for the pressure, after the best shift. NaN if `exact` is not finite.
  double max_error(int field, const std::function<double(double, double)>& exact) const;
  /// The largest speed times the spacing along it, over the viscosity.
  double cell_reynolds_number() const;

 private:
  void find_defect() override;
  Scales scales(const PerField& norms) override;
  void interpolate_to_nodes();
  FieldsView at_nodes(int field) const { return system_.field(system_.defect, field); }

  double viscosity_;
  int order_;
  double tolerance_;
  Iteration iteration_;
  Staggered& system_;
  FieldsView force_;
  Transfer to_nodes_;
  std::optional<Extrapolation> extrapolation_;
  bool at_rest_ = true;
};

}  // namespace kiln::detail::flow
