#pragma once
// What the kernels share that take a state to a coarser grid, or a correction back.

#include "kiln/grid/detail/transfer/transfer.hpp"
#include "kiln/problem/detail/operator.hpp"

namespace kiln::detail {

/// One field on two grids.
struct FieldPair {
  Coarsening map;
  Layout fine, coarse;
  int field;

  KOKKOS_INLINE_FUNCTION Index fine_offset(const Strip& strip) const {
    return field * fine.pitch + fine.offset(strip.at);
  }
  KOKKOS_INLINE_FUNCTION Index coarse_offset(const Strip& strip) const {
    return field * coarse.pitch + coarse.offset(strip.at);
  }

  /// Injection: result[k] = the fine value at node k of a coarse strip, for k in `part`; or with `subtract`,
  /// result[k] -= that. The fine fields begin at `start` in `from`.
  template <class T>
  KOKKOS_INLINE_FUNCTION void inject(const ArrayView<T>& from, Index start, const Strip& strip,
                                     FixedWalls::Range part, double* result, bool subtract = false) const {
    const Index row =
        start +
        fine_offset({{0, map.along[1].fine_of(strip.at[1]), map.along[2].fine_of(strip.at[2])}, 1, 1});
    for (int k = part.first; k < part.last; ++k) {
      const double value = from[row + map.along[0].fine_of(strip.at[0] + k)];
      result[k] = subtract ? result[k] - value : value;
    }
  }

  /// Linear interpolation onto a fine strip.
  KOKKOS_INLINE_FUNCTION void interpolate(const ConstFieldsView& from, Index start, const Strip& strip,
                                          double* result) const {
    for (int k = 0; k < strip.count; ++k) result[k] = 0;
    interpolate_strip(map, coarse, from.from(start + field * coarse.pitch), strip, result);
  }
};

/// values[k] = wanted(k), clipped to the bounds. Finds SweepJob::change and SweepJob::clipped.
template <class Wanted>
KOKKOS_INLINE_FUNCTION void set_within_bounds(double* values, int count, double lowest, double highest,
                                              Reduction& totals, const Wanted wanted) {
  double change = 0;
  double clipped = 0;
  KILN_SIMD_SUM(change, clipped)
  for (int k = 0; k < count; ++k) {
    const double free = wanted(k);
    const double held = min(max(free, lowest), highest);
    change += square(held - values[k]);
    clipped += square(held - free);
    values[k] = held;
  }
  totals.sum[SweepJob::change] += change;
  totals.sum[SweepJob::clipped] += clipped;
}

}  // namespace kiln::detail
