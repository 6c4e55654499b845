#pragma once

#include "kiln/solve/detail/newton/update.hpp"

namespace kiln::detail {

/// Newton moves a steep or degenerate front by a cell an iteration. From a cold start it does better with a
/// matrix that has the greatest diffusivity everywhere, and less of it after each full step.
class DiffusivityContinuation {
 public:
  DiffusivityContinuation(const Equations& equations, const NewtonSystem& system)
      : equations_(equations), system_(system) {}

  /// Whether the initial state has such a front.
  bool is_called_for() const;
  /// Returns false if it has been tried, or no diffusivity depends on the fields.
  bool start();
  bool active() const { return level_ > 0; }

  /// For NewtonSystem::linearise. `far`: the iterate is so far off that a steep diffusivity's slope misleads.
  PerField least_diffusivity(bool far) const;
  /// Call after each linearisation.
  void note_matrix();
  /// A spreading front may raise the residual, to a part of what the greatest diffusivity would give.
  bool allows(const PerField& before, const Update& update) const;
  /// After an iteration whose relative correction was `change`.
  void adapt(double damping, double change);

 private:
  double greatest_diffusivity(int field) const;

  const Equations& equations_;
  const NewtonSystem& system_;
  bool tried_ = false;
  double level_ = 0;        ///< the least diffusivity in the matrix, over the greatest
  PerField diagonal_ = {};  ///< of the matrix at level 1
};

}  // namespace kiln::detail
