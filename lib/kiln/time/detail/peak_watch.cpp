#include "kiln/time/detail/peak_watch.hpp"

#include "kiln/grid/detail/launch.hpp"

namespace kiln::detail {
namespace {

// Tallies peak[0] = the longest move of a node whose path meets [low, high].
struct LongestMove {
  static constexpr const char* label = "kiln.crossing";
  Layout layout;
  const double* before;
  const double* after;
  double low, high;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Tally& tally) const {
    const double* from = before + layout.offset(strip.at);
    const double* to = after + layout.offset(strip.at);
    double longest = 0;
    KILN_SIMD_MAX(longest)
    for (int k = 0; k < strip.count; ++k) {
      const bool meets = min(from[k], to[k]) <= high && max(from[k], to[k]) >= low;
      longest = max(longest, meets ? abs(to[k] - from[k]) : 0);
    }
    tally.raise(0, longest);
  }
};

}  // namespace

PeakCrossing longest_crossing(Equations& equations, const std::vector<CapacityPeak>& peaks,
                              const double* before, const double* after) {
  PeakCrossing longest;
  for (const CapacityPeak& peak : peaks) {
    const Index at = peak.field * equations.layout().pitch;
    const LongestMove kernel{equations.layout(), before + at, after + at, peak.value - peak.width,
                             peak.value + peak.width};
    const double widths =
        equations.executor().run(task(kernel, equations.free_box(peak.field))).peak[0] / peak.width;
    if (widths > longest.widths) longest = {widths, peak};
  }
  return longest;
}

}  // namespace kiln::detail
