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

  void update();
  /// From zero, or with Start::coarser_grid by nested iteration, if the configuration has that.
  LinearOutcome solve(const LinearStopCriteria& criteria, Start start = Start::zero);
  /// Plain cycles from zero, with no measure of what they achieve.
  void run_cycles(int count);

 private:
  template <class Real>
  System<Real> make_finest(const MultigridConfig& config, Arena& arena);
  void apply() override;
  LinearOutcome iterate(const LinearStopCriteria& criteria, Start start);

  Executor& executor_;
  Levels levels_;
  bool nested_iteration_;
  double precision_ = 0;
  Matrix matrix_;
  MixedPrecisionArray rhs_, solution_;
  std::optional<Islands> islands_;
  std::unique_ptr<Krylov> krylov_;  ///< null for plain cycles
};

}  // namespace kiln::detail
