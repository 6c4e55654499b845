#pragma once

#include <memory>
#include <optional>

#include "kiln/linear/detail/islands.hpp"
#include "kiln/linear/detail/krylov.hpp"
#include "kiln/multigrid/detail/cycle.hpp"
#include "kiln/multigrid/detail/multigrid_config.hpp"

namespace kiln::detail {

class Rediscretised;

/// The linear stage of the pipeline. Fill the matrix and call `update`; then fill the right-hand side and
/// call `solve`, as often as needed.
class Multigrid final : private Preconditioner {
 public:
  /// Hierarchy::ilu needs `grids`, which then fills the coarse matrices before each `update`.
  Multigrid(const MultigridConfig& config, Executor& executor, Arena& arena, Rediscretised* grids = nullptr);

  const Matrix& matrix() const { return matrix_; }
  /// Must stay zero at fixed nodes. A solve may overwrite it.
  MixedPrecisionArray rhs() const { return rhs_; }
  MixedPrecisionArray solution() const { return solution_; }
  double precision() const { return precision_; }
  int levels() const { return levels_.count(); }

  /// `slivers` is as for Levels.
  void update(Gaps gaps = Gaps::none, Index slivers = 0);
  /// From zero, or with Start::coarser_grid by nested iteration, if the configuration has that.
  LinearOutcome solve(const LinearStopCriteria& criteria, Start start = Start::zero);
  /// Plain cycles from zero, with no measure of what they achieve.
  void run_cycles(int count);

  /// The memory of the finest system, as arrays of fields in double precision that start from zero. Array 0
  /// is that of the vectors, and later ones that of the matrix. Null if there are not so many.
  FieldsView lend(int number, const Layout& layout, int fields);
  /// Before the system is filled again.
  void reclaim();

 private:
  template <class Real>
  System<Real> make_finest(const MultigridConfig& config, Arena& arena);
  void apply() override;
  LinearOutcome iterate(const LinearStopCriteria& criteria, Start start);

  Executor& executor_;
  Levels levels_;
  bool nested_iteration_;
  bool seeks_contrast_;
  double precision_ = 0;
  Matrix matrix_;
  MixedPrecisionArray rhs_, solution_;
  /// The matrix and those two, which follow each other in the arena. Offsets count from the solution.
  FieldsView memory_;
  Index lent_from_ = 1;  ///< the offset from which it is lent, if that is not positive
  std::optional<Islands> islands_;
  std::unique_ptr<Krylov> krylov_;  ///< null for plain cycles
};

// The hierarchies, in correction/. Each function adds to `levels` those of its Hierarchy, for `finest`.

/// Linear interpolation, coarse matrices that stay stars, and over-relaxed red-black smoothing.
void add_geometric_levels(Levels& levels, const System<float>& finest, const MultigridConfig& config,
                          Executor& executor, Arena& arena);

/// Black-box multigrid (Alcouffe, Brandt, Dendy and Painter, SIAM J. Sci. Stat. Comput. 2, 1981):
/// interpolation from the matrix, Galerkin coarse matrices and coloured Gauss-Seidel smoothing. Each level
/// drops the grid lines that lie between thin cells. Only the finest knows of value walls: below it, fixed
/// nodes are rows without an equation, and the couplings to them are part of the row sums. `scratch` is a
/// vector of `finest`, which is used only within a cycle or an update.
void add_light_levels(Levels& levels, const System<float>& finest, const ArrayView<float>& scratch,
                      const MultigridConfig& config, Executor& executor, Arena& arena);

/// Each level halves one direction, and smooths by solving for whole slabs across it in zebra order: lines
/// exactly, and planes by one cycle of this same method. What the coarse grid cannot represent, the slabs
/// thus remove, wherever the strong couplings point.
void add_robust_levels(Levels& levels, const System<double>& finest, const MultigridConfig& config,
                       Executor& executor, Arena& arena);

/// De Vries's method ("The multi-grid method in the solution of time-dependent nonlinear partial differential
/// equations"): smoothing by incomplete LU factors, and coarse matrices from the `grids`, to which it adds.
/// Throws Error if the grid does not allow the levels asked for.
void add_ilu_levels(Levels& levels, const System<double>& finest, const MultigridConfig& config,
                    Rediscretised& grids, Executor& executor, Arena& arena);

}  // namespace kiln::detail
