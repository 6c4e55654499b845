#pragma once
// The error estimate. The solution obeys a second grid's equations once the tau term between the grids is
// added to them, so its distance from that grid's own solution is the whole effect of that term, through all
// of time. With errors of c h^p that distance is |ratio^p - 1| times the error.

#include <optional>

#include "kiln/detail/engines/engine.hpp"
#include "kiln/grid/detail/transfer/resampler.hpp"
#include "kiln/problem/detail/equations.hpp"

namespace kiln::detail {

struct SecondGrid {
  Domain domain;
  Options options;
  double ratio;  ///< of its spacing to the problem's
  std::size_t bytes;
};

/// Empty if the options ask for no estimate.
std::optional<SecondGrid> plan_second_grid(const Operator& problem, const Domain& domain,
                                           const Options& options);

/// Solves on the second grid only when asked, and only as far as it has not yet.
class Estimator {
 public:
  Estimator(const Operator& problem, const SecondGrid& second, Equations& equations, Arena& arena);

  /// Call when `engine` has been given a new field, or has solved for a steady state.
  void follow(Engine& engine, int field);
  /// Call when the problem's data have been changed at time t.
  void note_change(double t);
  /// As in Engine. The second grid has to reach the present while the old parameters hold.
  void before_change(Engine& engine);
  void parameters_changed();
  void reset();
  Engine& engine() { return *other_; }
  void note_steady_state() { solved_ = false; }
  ErrorEstimate estimate(Engine& engine, int field);

 private:
  Strided resample(Engine& engine, int field);
  bool catch_up(Engine& engine);
  bool is_rough(Engine& engine, int field, double distance);

  const SecondGrid& second_;
  Equations& equations_;
  Layout layout_;
  FieldsView values_;
  Resampler resampler_;
  std::optional<Engine> other_;  ///< empty on a counting arena
  bool solved_ = false;
  bool failed_ = false;
};

}  // namespace kiln::detail
