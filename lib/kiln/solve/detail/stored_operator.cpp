#include "kiln/solve/detail/stored_operator.hpp"

#include "kiln/grid/detail/launch/launch.hpp"
#include "kiln/grid/detail/parallel/halo.hpp"
#include "kiln/problem/detail/finite_volume/rows.hpp"

namespace kiln::detail {
namespace {

struct StoredResidual {
  static constexpr const char* label = "kiln.residual";
  System<double> system;
  ResidualJob job;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    ResidualRows rows;
    take_defect(system, 0, strip, rows.value);
    rows.totals(job, strip, totals);
    rows.store(job, strip);
  }
};

struct StoredJacobian {
  static constexpr const char* label = "kiln.jacobian";
  System<double> system;
  ArrayView<const float> fixed;
  JacobianJob job;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    JacobianRows rows;
    for (int slot = 0; slot < system.shape.points; ++slot) {
      const double* from =
          system.matrix.row(system.shape.plane(0, 0, slot) + system.layout.offset(strip.at), strip.count);
      // A fixed node takes no correction. Couplings to it would only spoil the coarse matrices.
      const float* ignored = fixed.row(system.layout.offset(strip.at) + system.reach[slot], strip.count);
      for (int k = 0; k < strip.count; ++k)
        rows.entry[system.shape.point[slot]][k] = slot > 0 && ignored[k] != 0 ? 0 : from[k];
    }
    // The robust hierarchy, which works in double precision, needs an equation at every node.
    double* centre = rows.entry[centre_point];
    for (int k = 0; job.matrix.values.full != nullptr && k < strip.count; ++k) {
      bool absent = true;
      for (int slot = 0; slot < system.shape.points; ++slot)
        absent = absent && rows.entry[system.shape.point[slot]][k] == 0;
      if (absent) centre[k] = 1;
    }
    rows.finish(job, strip, nullptr, totals);
  }
};

// Solves the rows that couple to nothing, and marks their nodes.
struct SolveFixedRows {
  static constexpr const char* label = "kiln.fixed_rows";
  System<double> system;
  ArrayView<float> fixed;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    for (Index at = system.layout.offset(strip.at), end = at + strip.count; at < end; ++at) {
      bool alone = system.matrix[at] != 0;
      for (int slot = 1; slot < system.shape.points; ++slot)
        alone = alone && system.matrix[system.shape.plane(0, 0, slot) + at] == 0;
      fixed[at] = alone ? 1 : 0;
      if (alone) system.x[at] = system.b[at] / system.matrix[at];
    }
  }
};

Structure one_linear_field() {
  Structure structure;
  structure.names = {"x"};
  structure.forms.resize(1);
  structure.linear = true;
  structure.jacobian_uses_time = false;
  return structure;
}

}  // namespace

StoredOperator::StoredOperator(const System<double>& system, Arena& arena)
    : Operator(one_linear_field()), system_(system), fixed_(system.layout.take<float>(arena, "matrix", 1)) {}

void StoredOperator::solve_fixed_rows(Executor& executor) {
  executor.run(task(SolveFixedRows{system_, fixed_}, system_.fixed.free_box(system_.layout, 0), 2));
  fill_halo(executor, system_.layout, fixed_, 1);
  fill_halo(executor, system_.layout, system_.x, 1);
}

Reduction StoredOperator::run(Executor& executor, const ResidualJob& job, const Box& box) const {
  return executor.run(task(StoredResidual{system_, job}, box, 2));
}

Reduction StoredOperator::run(Executor& executor, const JacobianJob& job, const Box& box) const {
  return executor.run(task(StoredJacobian{system_, fixed_, job}, box, 4));
}

}  // namespace kiln::detail
