#pragma once
// The transfers of the geometric hierarchy, for a thread with a single node.

#include "kiln/grid/detail/transfer/split_transfer.hpp"
#include "kiln/linear/detail/node_rows.hpp"

namespace kiln::detail {

/// In place of NodeRows, where x is zero.
struct NodeRhs {
  Strides layout;
  ArrayView<const float> b;

  KOKKOS_FORCEINLINE_FUNCTION float defect(const Strip& node) const { return b[layout.offset(node.at)]; }
};

/// Coarse b = R (the defect of a lone field).
template <class Rows>
struct NodeRestrict {
  static constexpr const char* label = "kiln.restrict";
  Rows rows;
  Coarsening map;
  Unknowns coarse;
  ArrayView<float> result;

  KOKKOS_FORCEINLINE_FUNCTION void operator()(const Strip& node) const {
    result[coarse.offset(0, node)] = FreeLanes(coarse, 0, node).none() ? 0 : sum<2>(node, {{}, 1, 2});
  }

 private:
  // Over the fine nodes along direction D and those before it.
  template <int D>
  KOKKOS_FORCEINLINE_FUNCTION float sum(const Strip& node, Strip fine) const {
    if constexpr (D < 0) {
      return rows.defect(fine);
    } else {
      const AxisMap& axis = map.along[D];
      float total = 0;
      for (int step = -axis.reach_below(node.at[D]); step <= axis.reach_above(node.at[D]); ++step) {
        const AxisMap::Tap tap = axis.tap(node.at[D], step);
        fine.at[D] = tap.node;
        total += static_cast<float>(tap.weight) * sum<D - 1>(node, fine);
      }
      return total;
    }
  }
};

/// As Interpolate. Runs on pairs.
struct NodeInterpolate {
  static constexpr const char* label = "kiln.prolong";
  Coarsening map;
  Strides coarse;
  Unknowns fine;
  ArrayView<const float> from;
  ArrayView<float> x;
  bool overwrite;

  KOKKOS_FORCEINLINE_FUNCTION void operator()(const Strip& pair) const {
    for (int part = 0; part < 2 * fine.fields; ++part) {
      const int field = part / 2;
      const Strip node = half_of(pair, part % 2);
      const unsigned skipped = overwrite ? fine.fixed.sides[field] : 0;
      const ArrayView<const float> values = from.from(field * coarse.pitch);
      const RowBlend<float> blend(coarse, values, locate_inside(map.along[1], node.at[1], skipped >> 2),
                                  locate_inside(map.along[2], node.at[2], skipped >> 4));
      const bool exists = node.at[0] < fine.nodes[0];
      float& to = x[fine.offset(field, node)];
      to = (overwrite ? 0 : to) +
           (exists ? interpolate_at(map.along[0], coarse, blend, node.at[0], skipped) : 0);
    }
  }
};

}  // namespace kiln::detail
