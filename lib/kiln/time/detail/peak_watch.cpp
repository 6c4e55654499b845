#include "kiln/time/detail/peak_watch.hpp"

#include "kiln/grid/detail/launch/launch.hpp"

namespace kiln::detail {
namespace {

// Finds peak[0] = the longest move of a node whose path meets [low, high].
struct LongestMove {
  static constexpr const char* label = "kiln.crossing";
  Layout layout;
  ConstFieldsView before, after;
  double low, high;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    const double* from = before.row(layout.offset(strip.at), strip.count);
    const double* to = after.row(layout.offset(strip.at), strip.count);
    double longest = 0;
    KILN_SIMD_MAX(longest)
    for (int k = 0; k < strip.count; ++k) {
      const bool meets = min(from[k], to[k]) <= high && max(from[k], to[k]) >= low;
      longest = max(longest, meets ? abs(to[k] - from[k]) : 0);
    }
    totals.raise(0, longest);
  }
};

// In widths, among the nodes whose path comes within so many widths of a peak.
double longest_move(Equations& equations, const CapacityPeak& peak, double within,
                    const ConstFieldsView& before, const ConstFieldsView& after) {
  const Index at = peak.field * equations.layout().pitch;
  const LongestMove kernel{equations.layout(), before.from(at), after.from(at),
                           peak.value - within * peak.width, peak.value + within * peak.width};
  return equations.executor().run(task(kernel, equations.free_box(peak.field))).peak[0] / peak.width;
}

}  // namespace

PeakCrossing longest_crossing(Equations& equations, const std::vector<CapacityPeak>& peaks,
                              const ConstFieldsView& before, const ConstFieldsView& after) {
  PeakCrossing longest;
  for (const CapacityPeak& peak : peaks) {
    const double widths = longest_move(equations, peak, 1, before, after);
    if (widths > longest.widths) longest = {widths, peak};
  }
  return longest;
}

PerField narrowest_peaks_near(Equations& equations, const std::vector<CapacityPeak>& peaks,
                              const ConstFieldsView& before, const ConstFieldsView& after) {
  constexpr double flanks = 5;  // in widths
  PerField narrowest;
  narrowest.fill(infinity);
  for (const CapacityPeak& peak : peaks) {
    if (longest_move(equations, peak, flanks, before, after) > 0)
      narrowest[peak.field] = min(narrowest[peak.field], peak.width);
  }
  return narrowest;
}

}  // namespace kiln::detail
