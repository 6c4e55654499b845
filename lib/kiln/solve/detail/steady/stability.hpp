#pragma once

#include "kiln/solve/detail/steady/disturbance.hpp"

namespace kiln::detail {

/// Finds what casts doubt on a steady state: that time would move away from it, or would have led elsewhere.
class StabilityTest {
 public:
  /// `slowest_rate` is that at which the slowest mode decays, roughly.
  StabilityTest(Equations& equations, NonlinearSolver& solver, double slowest_rate)
      : equations_(equations), solver_(solver), slowest_rate_(slowest_rate) {}

  /// Whether `find_doubt` needs its first array for all fields, and its second.
  bool needs_saved() const;
  bool needs_work() const;

  /// A success whose message, if it has one, is the doubt. `u` is left as it was. `first_size` holds the
  /// fields' norms before the solve.
  Status find_doubt(const FieldsView& u, const PerField& first_size, const FieldsView& saved,
                    const FieldsView& work);

 private:
  int find_growing_field(const FieldsView& u, const PerField& first_size, const FieldsView& saved,
                         const FieldsView& work);
  int test_with_source(const StateUnderTest& state, int field, double source);
  bool has_free_quantities(const FieldsView& u, const FieldsView& saved);
  Status find_path_dependence() const;

  Equations& equations_;
  NonlinearSolver& solver_;
  double slowest_rate_;
};

}  // namespace kiln::detail
