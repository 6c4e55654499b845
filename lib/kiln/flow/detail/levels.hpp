#pragma once
// A System as a level of the one cycle, by the full approximation scheme.

#include "kiln/flow/detail/band.hpp"
#include "kiln/flow/detail/fields.hpp"
#include "kiln/multigrid/detail/cycle.hpp"

namespace kiln::detail::flow {

struct Sweeps {
  int before, after;
};

/// With the restrictions R of a state and r of a defect, the coarse equation is
///   N_H(v) = N_H(R u) + r (rhs - N_h(u)),
/// and u gains the interpolated v - R u. The coarse system has the same time steps as the fine one, or one
/// step for the whole window.
class FlowLevel final : public Level {
 public:
  FlowLevel(System& fine, System& coarse, Sweeps sweeps, Arena& arena);

  void update() override {}
  void descend(Start start) override;
  Reduction ascend(const NormScaling* norm_scaling) override;
  /// In a window, every step of the state must hold the values before it, but for the walls.
  void restrict_rhs() override;

 private:
  /// Restricts the state, and `residual` to the right-hand side.
  void restrict_with(const FieldsView& residual);
  void add_correction();

  System& fine_;
  System& coarse_;
  Sweeps sweeps_;
  Transfer state_down_, defect_down_, up_;
  FieldsView restricted_;  ///< the coarse state before its solve
};

/// Damped Newton iteration, step by step. It keeps its factors for as long as they serve.
class NewtonCoarsest final : public Coarsest {
 public:
  NewtonCoarsest(System& system, Arena& arena);

  void update() override { factored_ = false; }
  void solve() override;

 private:
  void solve_step(int step);
  /// Leaves the Newton step at the state in the system's `defect`, and returns its size.
  double next_change(int step, bool refactor);

  System& system_;
  BandSolver solver_;
  FieldsView start_, change_;
  bool factored_ = false;
};

}  // namespace kiln::detail::flow
