#pragma once

#include "kiln/multigrid/detail/correction/rediscretised.hpp"
#include "kiln/multigrid/detail/multigrid.hpp"
#include "kiln/problem/detail/archive.hpp"

namespace kiln::detail {

/// Newton's linear equation, J correction = residual, scaled so that every field's rows and unknowns are of
/// one size and fit single precision, whatever the user's units.
class NewtonSystem {
 public:
  NewtonSystem(Equations& equations, const MultigridConfig& config, Arena& arena);

  void reset_scales();
  /// Evaluates the residual, which becomes the right-hand side.
  const Residual& evaluate(const Equation& equation, const ConstFieldsView& u);
  /// Forms the Jacobian at the point last evaluated.
  void linearise(const Equation& equation, const ConstFieldsView& u, const PerField& least_diffusivity = {});
  /// Uses up the right-hand side. Start::coarser_grid asks for nested iteration; the rest is as in
  /// LinearStopCriteria.
  LinearOutcome solve(double reduction, Start start, double lag = 1);
  /// The same by so many cycles, whatever they achieve.
  void run_cycles(int count);

  const Residual& residual() const { return residual_; }
  const Linearisation& jacobian() const { return jacobian_; }
  /// One norm of numbers that have the units of each field's residual.
  double merit(const PerField& norms) const;
  double merit() const { return merit(residual_.norm); }
  /// The residuals that changes of these norms would cause, by a table of Linearisation.
  PerField response(const std::array<PerField, max_fields>& blocks, const PerField& changes) const;
  /// The 2-norm of each field, when the Jacobian was formed.
  const PerField& norms() const { return norms_; }

  MixedPrecisionArray correction() const { return multigrid_.solution(); }
  double correction_unit(int field) const { return scaling_.column[field] / solved_gain_; }
  /// The node where a field's residual is largest. Call it before `solve`.
  Index worst_node(int field);
  /// Of a correction, relative.
  double precision() const { return multigrid_.precision(); }
  int levels() const { return multigrid_.levels(); }

  /// As in NonlinearSolver. `evaluate` takes them back.
  FieldsView lend(int number) { return multigrid_.lend(number, equations_.layout(), equations_.fields()); }

  /// As in NonlinearSolver. The matrices are not saved but formed again, at the point that is kept for this.
  void prepare_to_save(Arena& arena);
  void transfer(Archive& archive);
  void resume();

 private:
  /// The arguments of the last `linearise`.
  struct Point {
    FieldsView u;
    FieldsView history;  ///< only if the Jacobian depends on it
    double t = 0, shift = 0;
    PerField least_diffusivity = {};
    bool is_set = false;
  };

  bool rescale();
  void keep_point(const Equation& equation, const ConstFieldsView& u, const PerField& least_diffusivity);

  Equations& equations_;
  Rediscretised coarse_grids_;  ///< empty unless the hierarchy adds some
  Multigrid multigrid_;
  Scaling scaling_{};
  double gain_ = 1;  ///< on the right-hand side alone
  double solved_gain_ = 1;
  double root_of_nodes_;
  Residual residual_;
  Linearisation jacobian_;
  PerField norms_ = {};
  Point point_;
};

}  // namespace kiln::detail
