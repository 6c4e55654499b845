#pragma once
// The kernels between two levels of the geometric hierarchy.

#include "kiln/grid/detail/transfer.hpp"
#include "kiln/linear/detail/system.hpp"

namespace kiln::detail {

struct GridPair {
  System<float> fine, coarse;
  Coarsening map;
};

/// Coarse b = R (b - A x), or R b. The defect is never stored: the rows between two coarse rows are cheaper
/// to compute twice.
struct RestrictDefect : GridPair {
  static constexpr const char* label = "kiln.restrict";
  bool rhs_only;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    for (int field = 0; field < fine.fields(); ++field) {
      const auto gather = [&](const Strip& from, float weight, float* sums) {
        const float* b = fine.b + fine.offset(field, from);
        if (!rhs_only && fine.fields() == 1) {
          multiply_block(fine, 0, 0, from, fine.x,
                         [=](int k, float product, float) { sums[k] += weight * (b[k] - product); });
          return;
        }
        for_each_node(from.count, 1, [=](int k, int) { sums[k] += weight * b[k]; });
        if (!rhs_only) add_product(fine, field, from, fine.x, -weight, sums);
      };
      float* result = coarse.b + coarse.offset(field, strip);
      for (int k = 0; k < strip.count; ++k) result[k] = 0;
      restrict_strip(map, strip, gather, PlainWeights{}, result);
      fill_outside(coarse.fixed.free_part(coarse.layout, field, strip), strip.count, result, 0.0F);
    }
  }
};

/// x += P (coarse x), or x = P (coarse x).
struct Interpolate : GridPair {
  static constexpr const char* label = "kiln.prolong";
  bool overwrite;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    for (int field = 0; field < fine.fields(); ++field) {
      float* x = fine.x + fine.offset(field, strip);
      for (int k = 0; overwrite && k < strip.count; ++k) x[k] = 0;
      interpolate_strip(map, coarse.layout, coarse.x + field * coarse.layout.pitch, strip, x);
    }
  }
};

/// The coarse matrix: R A P for each direction's couplings along that direction, lumped across it, so that
/// the stencil stays a star. Runs on the stored boxes.
struct CoarsenMatrix : GridPair {
  static constexpr const char* label = "kiln.coarsen";

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    for (int row = 0; row < fine.fields(); ++row) {
      const FixedWalls::Range free = coarse.fixed.free_part(coarse.layout, row, strip);
      for (int column = 0; column < fine.fields(); ++column) {
        const auto coarse_plane = [&](int slot) {
          return coarse.matrix + coarse.shape.plane(row, column, slot) + coarse.shape.write_offset(strip.at);
        };
        const int points = fine.shape.points_of(row, column);
        for (int slot = 0; slot < points; ++slot) {
          float* result = coarse_plane(slot);
          for (int k = 0; k < strip.count; ++k) result[k] = 0;
          if (slot == 0) {
            add_plane(fine.shape.plane(row, column, 0), Weights{}, strip, result);
          } else if (const int d = (slot - 1) / 2; coarse.layout.nodes[d] > 1) {
            for (int from = 0; from < 2; ++from) {
              add_plane(fine.shape.plane(row, column, 1 + 2 * d + from), {d, from, (slot - 1) % 2}, strip,
                        result);
            }
          }
          fill_outside(free, strip.count, result, slot == 0 && row == column ? 1.0F : 0.0F);
        }
        for (int slot = 1; row == column && slot < points; slot += 2) {
          add_upwinding(strip.count, coarse_plane(slot), coarse_plane(slot + 1));
        }
      }
    }
  }

 private:
  // How the fine couplings towards side `from` of a direction enter the coarse one towards side `to`:
  // the restriction weight times the rise, over that fine edge, of the coarse neighbour's hat function.
  struct Weights {
    int direction = -1;
    int from = 0;
    int to = 0;

    KOKKOS_INLINE_FUNCTION AxisMap::Support operator()(int d, const AxisMap::Support& support) const {
      if (d != direction) return support;
      const auto hat = [&](int e) {
        if (to == 0 ? e >= support.centre : e <= support.centre) return 0.0;
        return e < 0 || e >= support.count ? 1 : 1 - support.weight[e];
      };
      AxisMap::Support result = support;
      for (int e = 0; e < support.count; ++e) result.weight[e] *= hat(e + 2 * from - 1) - hat(e);
      return result;
    }
  };

  KILN_NOINLINE KOKKOS_FUNCTION void add_plane(Index plane, const Weights& weights, const Strip& strip,
                                               float* result) const {
    const auto gather = [&](const Strip& from, float weight, float* sums) {
      const float* values = fine.matrix + plane + fine.shape.read_offset(from.at);
      for_each_node(from.count, 1, [=](int k, int) { sums[k] += weight * values[k]; });
    };
    restrict_strip(map, strip, gather, weights, result);
  }

  // On coarse grids advection outgrows diffusion and turns a coupling positive, which smoothing cannot bear.
  KOKKOS_INLINE_FUNCTION static void add_upwinding(int count, float* lower, float* upper) {
    KILN_SIMD
    for (int k = 0; k < count; ++k) {
      const float most = lower[k] > upper[k] ? lower[k] : upper[k];
      const float excess = most > 0 ? most : 0;
      lower[k] -= lower[k] != 0 ? excess : 0;
      upper[k] -= upper[k] != 0 ? excess : 0;
    }
  }
};

}  // namespace kiln::detail
