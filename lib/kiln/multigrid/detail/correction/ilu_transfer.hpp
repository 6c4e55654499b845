#pragma once
// The transfers of Hierarchy::ilu: an interpolation and its transpose.

#include "kiln/grid/detail/transfer/coarsening.hpp"
#include "kiln/linear/detail/system.hpp"
#include "kiln/multigrid/options.hpp"

namespace kiln::detail {

struct TransferPair {
  System<double> fine, coarse;
  Coarsening map;
  Transfer kind;

  /// The share of a coarse node in the value so many coarse cells away from it.
  ///
  /// Seven points interpolate linearly on triangles, cut along the diagonal (-1, 1) that ILU-7 fills; in 3D,
  /// on six tetrahedra to a cell.
  KOKKOS_INLINE_FUNCTION double weight(double x, double y, double z) const {
    if (kind == Transfer::nine_point) return (1 - abs(x)) * (1 - abs(y)) * (1 - abs(z));
    return max(0, 1 - max(max(0, -x), max(y, z)) + min(min(0, -x), min(y, z)));
  }
};

/// coarse b = P^T values. Rows carry their control volumes, so the transpose needs no factor.
struct RestrictByWeights : TransferPair {
  static constexpr const char* label = "kiln.restrict";
  ConstFieldsView values;

  KOKKOS_INLINE_FUNCTION static double distance(const AxisMap::Support& support, int entry) {
    return entry < support.centre ? support.weight[entry] - 1 : 1 - support.weight[entry];
  }

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    const AxisMap::Support y = map.along[1].support(strip.at[1]);
    const AxisMap::Support z = map.along[2].support(strip.at[2]);
    for (int field = 0; field < fine.fields(); ++field) {
      double* result = coarse.b.row(coarse.offset(field, strip), strip.count);
      for (int k = 0; k < strip.count; ++k) result[k] = 0;
      for (int c = 0; c < z.count; ++c) {
        for (int b = 0; b < y.count; ++b) {
          const Index row = fine.offset(field, {{0, y.node[b], z.node[c]}, 1, 1});
          add_row(strip, row, distance(y, b), distance(z, c), result);
        }
      }
      fill_outside(coarse.fixed.free_part(coarse.layout, field, strip), strip.count, result, 0.0);
    }
  }

  KOKKOS_INLINE_FUNCTION void add_row(const Strip& strip, Index row, double y, double z,
                                      double* result) const {
    const AxisMap& x = map.along[0];
    const double weights[3] = {weight(-0.5, y, z), weight(0, y, z), weight(0.5, y, z)};
    for (int k = 0; k < strip.count; ++k) {
      const int node = strip.at[0] + k;
      if (node > 0 && node < x.last_cell) {
        const double* around = values.row(row + 2 * node, 1, 1);
        result[k] += weights[0] * around[-1] + weights[1] * around[0] + weights[2] * around[1];
        continue;
      }
      const AxisMap::Support support = x.support(node);
      for (int a = 0; a < support.count; ++a)
        result[k] += weight(distance(support, a), y, z) * values[row + support.node[a]];
    }
  }
};

/// fine x += P coarse x.
struct InterpolateByWeights : TransferPair {
  static constexpr const char* label = "kiln.prolong";

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    const AxisMap::Between y = map.along[1].locate(strip.at[1]);
    const AxisMap::Between z = map.along[2].locate(strip.at[2]);
    for (int field = 0; field < fine.fields(); ++field) {
      for (int c = 0; c < (z.fraction > 0 ? 2 : 1); ++c) {
        for (int b = 0; b < (y.fraction > 0 ? 2 : 1); ++b) {
          const Strip row{{0, b == 0 ? y.lower : y.upper, c == 0 ? z.lower : z.upper}, 1, 1};
          add_row(strip, coarse.offset(field, row), y.fraction - b, z.fraction - c,
                  fine.x.row(fine.offset(field, strip), strip.count));
        }
      }
    }
  }

  KOKKOS_INLINE_FUNCTION void add_row(const Strip& strip, Index row, double y, double z,
                                      double* result) const {
    const AxisMap& x = map.along[0];
    // Of the coarse nodes below and above an even fine node, and an odd one.
    const double weights[2][2] = {{weight(0, y, z), 0}, {weight(0.5, y, z), weight(-0.5, y, z)}};
    for (int k = 0; k < strip.count; ++k) {
      const int node = strip.at[0] + k;
      if (node < 2 * x.last_cell) {
        const double* ends = coarse.x.row(row + node / 2, 2);
        result[k] += weights[node % 2][0] * ends[0] + weights[node % 2][1] * ends[1];
        continue;
      }
      const AxisMap::Between at = x.locate(node);
      result[k] += weight(at.fraction, y, z) * coarse.x[row + at.lower] +
                   weight(at.fraction - 1, y, z) * coarse.x[row + at.upper];
    }
  }
};

}  // namespace kiln::detail
