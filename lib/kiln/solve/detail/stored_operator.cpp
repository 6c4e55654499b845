#include "kiln/solve/detail/stored_operator.hpp"

#include "kiln/grid/detail/launch.hpp"
#include "kiln/problem/detail/rows.hpp"

namespace kiln::detail {
namespace {

struct StoredResidual {
  static constexpr const char* label = "kiln.residual";
  System<double> system;
  ResidualJob job;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Tally& tally) const {
    ResidualRows rows;
    take_defect(system, 0, strip, rows.value);
    rows.tally(job, strip, tally);
    rows.store(job, strip);
  }
};

struct StoredJacobian {
  static constexpr const char* label = "kiln.jacobian";
  System<double> system;
  JacobianJob job;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Tally& tally) const {
    JacobianRows rows;
    for (int slot = 0; slot < system.shape.points; ++slot) {
      const double* from = system.matrix + system.shape.plane(0, 0, slot) + system.layout.offset(strip.at);
      for (int k = 0; k < strip.count; ++k) rows.entry[system.shape.point[slot]][k] = from[k];
    }
    rows.finish(job, strip, tally);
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

StoredOperator::StoredOperator(const System<double>& system)
    : Operator(one_linear_field()), system_(system) {}

Tally StoredOperator::run(Executor& executor, const ResidualJob& job, const Box& box) const {
  return executor.run(task(StoredResidual{system_, job}, box, 2));
}

Tally StoredOperator::run(Executor& executor, const JacobianJob& job, const Box& box) const {
  return executor.run(task(StoredJacobian{system_, job}, box, 4));
}

}  // namespace kiln::detail
