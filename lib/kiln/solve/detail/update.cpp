#include "kiln/solve/detail/update.hpp"

#include "kiln/grid/detail/halo.hpp"
#include "kiln/grid/detail/launch.hpp"

namespace kiln::detail {
namespace {

struct Correct {
  static constexpr const char* label = "kiln.correct";
  Layout layout;
  int field;
  Numbers correction;
  double unit, damping, lowest, highest;
  const double* from;
  double* u;
  double* backup;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Tally& tally) const {
    const Index at = field * layout.pitch + layout.offset(strip.at);
    const Correct local = *this;  // so that the stores below cannot be thought to change the members
    const int count = strip.count;
    for (int k = 0; backup != nullptr && k < count; ++k) local.backup[at + k] = local.from[at + k];
    correction.visit([&](const auto* values) {
      double corrections = 0;
      double solutions = 0;
      double clipped = 0;
      KILN_SIMD_SUM(corrections, solutions, clipped)
      for (int k = 0; k < count; ++k) {
        const double change = local.unit * values[at + k];
        const double wanted = local.from[at + k] + local.damping * change;
        const double allowed = min(max(wanted, local.lowest), local.highest);
        local.u[at + k] = allowed;
        corrections += change * change;
        solutions += allowed * allowed;
        clipped += square(wanted - allowed);
      }
      tally.sum[0] += corrections;
      tally.sum[1] += solutions;
      tally.sum[2] += clipped;
    });
  }
};

}  // namespace

Update apply_correction(Equations& equations, const Linearised& linearised, const Bounds& bounds,
                        double damping, const double* from, double* u, double* backup) {
  Update update;
  for (int field = 0; field < equations.fields(); ++field) {
    const Correct kernel{equations.layout(),
                         field,
                         linearised.correction(),
                         linearised.correction_unit(field),
                         damping,
                         bounds.lowest[field],
                         bounds.highest[field],
                         from,
                         u,
                         backup};
    const Tally tally = equations.executor().run(task(kernel, equations.free_box(field)));
    update.correction[field] = sqrt(tally.sum[0]);
    update.solution[field] = sqrt(tally.sum[1]);
    update.clipped[field] = sqrt(tally.sum[2]);
  }
  fill_halo(equations.executor(), equations.layout(), u, equations.fields());
  return update;
}

}  // namespace kiln::detail
