#pragma once
// The kernels between two levels of the geometric hierarchy.

#include "kiln/linear/detail/star_defects.hpp"
#include "kiln/multigrid/detail/correction/geometric_nodes.hpp"

namespace kiln::detail {

struct GridPair {
  System<float> fine, coarse;
  Coarsening map;
};

/// sums = base + weight * values. If those lie in an array with this layout, the same place in the next
/// coarse row's fine rows is fetched ahead.
KOKKOS_FORCEINLINE_FUNCTION void add_row(const Layout& layout, int count, float weight, const float* values,
                                         bool in_array, const float* base, float* sums) {
  if (count == 1) {  // the node below a strip
    *sums = *base + weight * *values;
    return;
  }
  if (in_array && layout.is_large()) prefetch(values + 2 * layout.stride[1], count);
  KILN_INDEPENDENT
  for (int k = 0; k < count; ++k) sums[k] = base[k] + weight * values[k];
}

/// Coarse b = R (b - A x), or R b. The defect is never stored. The rows between two coarse rows are kept for
/// the second of them, and the planes between two coarse planes are computed twice.
struct RestrictDefect : GridPair {
  static constexpr const char* label = "kiln.restrict";
  bool rhs_only;

  template <class Launcher>
  void for_threads(Launcher& launch) const {
    const auto restrict_rows = [&](auto rows) {
      launch(NodeRestrict<decltype(rows)>{rows, map, coarse, coarse.b});
    };
    if (rhs_only && fine.fields() == 1) return restrict_rows(NodeRhs{fine.layout, fine.b});
    if (rhs_only || !with_star_rows(fine, restrict_rows)) launch.as_it_is(*this);
  }

  template <class Run>
  KOKKOS_FORCEINLINE_FUNCTION void prepare(const Run& run) const {
    const bool is_star = !rhs_only && with_lone_star(fine, [&](const auto star) {
      restrict_field(run, 0, [&](const Strip& from, float weight, const float* base, float* sums) {
        const float* b = fine.b.row(star.offset(from), from.count);
        star.multiply(from, fine.x,
                      [=](int k, float product, float) { sums[k] = base[k] + weight * (b[k] - product); });
      });
    });
    for (int field = 0; !is_star && field < fine.fields(); ++field) {
      restrict_field(run, field, [&](const Strip& from, float weight, const float* base, float* sums) {
        alignas(row_alignment) float defect[strip_width];
        const float* values = rhs_only ? fine.b.row(fine.offset(field, from), from.count) : defect;
        if (!rhs_only) take_defect(fine, field, from, FreeLanes(from), defect);
        add_row(fine.layout, from.count, weight, values, rhs_only, base, sums);
      });
    }
  }

 private:
  template <class Run, class Gather>
  KILN_NOINLINE KOKKOS_FUNCTION void restrict_field(const Run& run, int field, const Gather gather) const {
    HalvesRestriction<true> restriction(map, run.box.count[0]);
    run.by_tiles(tile_rows, [&](const Strip& strip) KILN_INLINE_LAMBDA {
      const FixedWalls::Range free = coarse.fixed.free_part(coarse.layout, field, strip);
      if (free.first == free.last) return;
      if (coarse.layout.is_large()) prefetch_strip(coarse.layout, coarse.b, field, strip);
      alignas(row_alignment) float result[strip_width];
      restriction.apply(strip, free, gather, PlainWeights{}, result);
      fill_outside(free, strip.count, result, 0.0F);
      store_split(coarse.layout, coarse.b.from(field * coarse.layout.pitch), strip,
                  [&](int k) { return result[k]; });
    });
  }

  static constexpr int tile_rows = 16;
};

/// x += P (coarse x), or x = P (coarse x). Runs on pairs.
///
/// The second starts nested iteration. A first correction is zero on the value walls, but need not tend to
/// zero there, since a guess may not meet them; so it is extrapolated from inside.
struct Interpolate : GridPair {
  static constexpr const char* label = "kiln.prolong";
  bool overwrite;

  template <class Launcher>
  void for_threads(Launcher& launch) const {
    launch(NodeInterpolate{map, coarse.layout, fine, coarse.x, fine.x, overwrite});
  }

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& pairs) const {
    if (overwrite) Clear{fine, fine.x}(pairs);
    for (int field = 0; field < fine.fields(); ++field) {
      if (coarse.layout.is_large() && pairs.at[1] % 2 == 0) fetch_ahead(field, pairs);
      interpolate_halves(map, coarse.layout, coarse.x.from(field * coarse.layout.pitch), fine.layout, pairs,
                         overwrite ? fine.fixed.sides[field] : 0, fine.x.from(field * fine.layout.pitch));
    }
  }

 private:
  // The coarse row that the rows after these will be the first to need, if all directions are halved.
  KOKKOS_INLINE_FUNCTION void fetch_ahead(int field, const Strip& pairs) const {
    prefetch_strip(coarse.layout, coarse.x, field,
                   {{pairs.at[0], pairs.at[1] / 2 + 2, (pairs.at[2] + 1) / 2}, pairs.count, 1});
  }
};

/// The coarse matrix: R A P for each direction's couplings along that direction, lumped across it, so that
/// the stencil stays a star. For a symmetric matrix in 1D, with row sums s and couplings a, that is
///
///   S(I) = s(2I - 1) / 2 + s(2I) + s(2I + 1) / 2,   A(I, I + 1) = (a(2I, 2I + 1) + a(2I + 1, 2I + 2)) / 4.
///
/// Runs on the stored boxes.
struct CoarsenMatrix : GridPair {
  static constexpr const char* label = "kiln.coarsen";

  template <class Run>
  KOKKOS_INLINE_FUNCTION void prepare(const Run& run) const {
    HalvesRestriction<false> restriction(map, run.box.count[0]);
    run([&](const Strip& strip) {
      for (int row = 0; row < fine.fields(); ++row) {
        for (int column = 0; column < fine.fields(); ++column) coarsen_block(restriction, row, column, strip);
      }
    });
  }

 private:
  // How the fine couplings towards side `from` of a direction enter the coarse one towards side `to`:
  // the restriction weight times the rise, over that fine edge, of the coarse neighbour's hat function.
  // With `both`, each upper coupling also stands for the lower one at the other end of its edge.
  struct Weights {
    int direction = -1;
    int from = 0;
    int to = 0;
    bool both = false;

    KOKKOS_INLINE_FUNCTION void operator()(int d, AxisMap::Support& support) const {
      if (d != direction) return;
      const auto hat = [&](int e) {
        if (to == 0 ? e >= support.centre : e <= support.centre) return 0.0;
        return e < 0 || e >= support.count ? 1 : 1 - support.weight[e];
      };
      double below = hat(-1);
      for (int e = 0; e < support.count; ++e) {
        const double here = hat(e);
        const double rise = (from == 0 ? below : hat(e + 1)) - here;
        support.weight[e] = rise * (both ? rise : support.weight[e]);
        below = here;
      }
    }
  };

  KOKKOS_INLINE_FUNCTION void coarsen_block(HalvesRestriction<false>& restriction, int row, int column,
                                            const Strip& strip) const {
    const FixedWalls::Range free = coarse.fixed.free_part(coarse.layout, row, strip);
    const bool symmetric = coarse.shape.pattern.symmetric;
    Strip stored = strip;
    for (int d = 0; d < 3; ++d) stored.at[d] = coarse.shape.write_node(d, strip.at[d]);
    const auto store = [&](int slot, const float* values) {
      store_split(coarse.shape.stored, coarse.matrix.from(coarse.shape.plane(row, column, slot)), stored,
                  [=](int k) { return values[k]; });
    };
    alignas(row_alignment) float sides[2][strip_width];
    restrict_plane(restriction, row, column, Weights{}, strip, free, sides[0]);
    fill_outside(free, strip.count, sides[0], row == column ? 1.0F : 0.0F);
    store(0, sides[0]);
    for (int d = 0; 2 * d + 1 < fine.shape.points_of(row, column); ++d) {
      if (coarse.layout.nodes[d] == 1) continue;  // these couplings stay zero
      if (symmetric) {
        restrict_plane(restriction, row, column, {d, 1, 1, true}, strip, {0, strip.count}, sides[1]);
        store(2 * d + 2, sides[1]);
        continue;
      }
      for (int to = 0; to < 2; ++to)
        restrict_plane(restriction, row, column, {d, 0, to}, strip, free, sides[to]);
      for (int to = 0; to < 2; ++to) {
        alignas(row_alignment) float other[strip_width];
        restrict_plane(restriction, row, column, {d, 1, to}, strip, free, other);
        for (int k = 0; k < strip.count; ++k) sides[to][k] += other[k];
        fill_outside(free, strip.count, sides[to], 0.0F);
      }
      if (row == column) add_upwinding(strip.count, sides[0], sides[1]);
      for (int to = 0; to < 2; ++to) store(2 * d + 1 + to, sides[to]);
    }
  }

  KILN_NOINLINE KOKKOS_FUNCTION void restrict_plane(HalvesRestriction<false>& restriction, int row,
                                                    int column, const Weights& weights, const Strip& strip,
                                                    FixedWalls::Range wanted, float* result) const {
    const int slot = weights.direction < 0 ? 0 : 2 * weights.direction + 1 + weights.from;
    const Index plane = fine.shape.plane(row, column, slot);
    const auto gather = [&](const Strip& from, float weight, const float* base,
                            float* sums) KILN_INLINE_LAMBDA {
      const float* values = fine.matrix.row(plane + fine.shape.read_offset(from.at), from.count);
      add_row(fine.shape.stored, from.count, weight, values, true, base, sums);
    };
    restriction.apply(strip, wanted, gather, weights, result,
                      weights.direction == 0 && weights.to == 1 && !weights.both);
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
