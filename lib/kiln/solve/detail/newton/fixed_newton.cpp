#include "kiln/solve/detail/newton/fixed_newton.hpp"

#include "kiln/solve/detail/newton/update.hpp"

namespace kiln::detail {

bool FixedNewton::jacobian_is_exact(double shift) const {
  const Structure& structure = equations_.structure();
  // Equal steps differ by the rounding of their times.
  return structure.linear && !structure.jacobian_uses_time && abs(shift - shift_) <= 1e-10 * shift;
}

Status FixedNewton::solve(const Equation& equation, FieldsView u, const StopCriteria& /*criteria*/) {
  for (iterations_ = 0; iterations_ < work_.iterations; ++iterations_) {
    const NodeFault fault = system_.evaluate(equation, u).fault;
    if (equations_.is_fatal(fault)) return equations_.report(fault, equation.t);
    if (iterations_ == 0 && !jacobian_is_exact(equation.shift)) {
      system_.linearise(equation, u);
      shift_ = equation.shift;
    }
    ++equations_.executor().counters().newton_iterations;
    system_.run_cycles(work_.cycles);
    const Update update = apply_correction(equations_, system_, bounds_, 1, u, u, nullptr);
    for (int field = 0; field < equations_.fields(); ++field) {
      if (!is_finite(update.correction[field])) return report_divergence(equations_, field, equation.t);
    }
  }
  return {};
}

void FixedNewton::transfer(Archive& archive) {
  system_.transfer(archive);
  archive.number("newton/shift", shift_);
}

}  // namespace kiln::detail
