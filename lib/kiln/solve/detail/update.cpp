#include "kiln/solve/detail/update.hpp"

#include "kiln/core/detail/profile.hpp"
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
    const int count = strip.count;
    alignas(64) double change[strip_width];
    correction.load(layout, field, strip, unit, change);
    const double* old = from + at;
    double* next = u + at;
    if (backup != nullptr) {
      double* kept = backup + at;
      KILN_SIMD
      for (int k = 0; k < count; ++k) kept[k] = old[k];
    }
    // Copies, so that the stores below cannot be thought to change them.
    const double factor = damping;
    const double low = lowest;
    const double high = highest;
    double corrections = 0;
    double solutions = 0;
    double clipped = 0;
    KILN_SIMD_SUM(corrections, solutions, clipped)
    for (int k = 0; k < count; ++k) {
      const double wanted = old[k] + factor * change[k];
      const double allowed = min(max(wanted, low), high);
      next[k] = allowed;
      corrections += square(change[k]);
      solutions += square(allowed);
      clipped += square(wanted - allowed);
    }
    tally.sum[0] += corrections;
    tally.sum[1] += solutions;
    tally.sum[2] += clipped;
  }
};

}  // namespace

Update apply_correction(Equations& equations, const Linearised& linearised, const Bounds& bounds,
                        double damping, const double* from, double* u, double* backup) {
  const Timed timed("correction");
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
