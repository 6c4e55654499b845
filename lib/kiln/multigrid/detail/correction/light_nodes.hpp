#pragma once
// The transfers of the light hierarchy, for a thread with a single node.

#include "kiln/multigrid/detail/correction/light_pair.hpp"

namespace kiln::detail {

/// The weights of a LightPair, with one of the two lists of each direction.
struct NodeWeights {
  struct Axis {
    AxisSelection::Kind kind;
    ArrayView<const int> list;

    KOKKOS_FORCEINLINE_FUNCTION bool coarsens() const { return kind != AxisSelection::Kind::all; }
  };
  Axis along[3];
  Strides cells;
  ArrayView<const float> weights;

  NodeWeights(const LightPair& grids, ArrayView<const int> AxisSelection::*list)
      : cells(grids.cells), weights(grids.weights) {
    for (int d = 0; d < 3; ++d) along[d] = {grids.along[d].kind, grids.along[d].*list};
  }

  KOKKOS_FORCEINLINE_FUNCTION float at(int field, const Shift& shift, const int (&coarse)[3]) const {
    return weights[weight_plane(along, field, shift) * cells.pitch + cells.offset(coarse)];
  }
};

/// As LightRestrict. The weights at fine nodes that are not dropped are zero.
struct NodeLightRestrict {
  static constexpr const char* label = "kiln.restrict";
  NodeWeights basis;  ///< with the fine nodes that are kept
  Strides fine, coarse;
  ArrayView<const float> values;
  ArrayView<float> result;
  Index result_pitch;
  int fields;
  bool red_only;

  KOKKOS_FORCEINLINE_FUNCTION void operator()(const Strip& node) const {
    int centre[3], count[3];
    for (int d = 0; d < 3; ++d) {
      centre[d] = AxisSelection::fine_of(basis.along[d].kind, basis.along[d].list, node.at[d]);
      count[d] = basis.along[d].coarsens() ? 3 : 1;
    }
    // 0, -1, 1: in the order of a strip, so that the sum is rounded as on a host.
    const auto side = [](int n) { return n == 0 ? 0 : 2 * n - 3; };
    for (int field = 0; field < fields; ++field) {
      float sum = 0;
      for (int c = 0; c < count[2]; ++c) {
        for (int b = 0; b < count[1]; ++b) {
          for (int a = 0; a < count[0]; ++a) {
            const int at[3] = {centre[0] + side(a), centre[1] + side(b), centre[2] + side(c)};
            if (red_only && !is_red(at[0], at[1], at[2])) continue;
            sum += basis.at(field, {{side(a), side(b), side(c)}}, node.at) *
                   values[field * fine.pitch + fine.offset(at)];
          }
        }
      }
      result[field * result_pitch + coarse.offset(node.at)] = sum;
    }
  }
};

/// As LightInterpolate. Runs on pairs.
struct NodeLightInterpolate {
  static constexpr const char* label = "kiln.prolong";
  NodeWeights basis;  ///< with the coarse nodes below the fine ones
  Strides coarse;
  Unknowns fine;
  ArrayView<const float> from;
  ArrayView<float> x;
  Interpolation mode;

  KOKKOS_FORCEINLINE_FUNCTION void operator()(const Strip& pair) const {
    for (int part = 0; part < 2 * fine.fields; ++part) {
      const Strip node = half_of(pair, part % 2);
      if (mode == Interpolation::add_red_only && !is_red(node.at[0], node.at[1], node.at[2])) continue;
      if (FreeLanes(fine, part / 2, node).none()) continue;
      float& to = x[fine.offset(part / 2, node)];
      to = interpolated(mode, to, sum_basis(part / 2, node));
    }
  }

 private:
  KOKKOS_FORCEINLINE_FUNCTION float sum_basis(int field, const Strip& node) const {
    int below[3], past[3];  // a dropped node is 1 past a coarse one
    for (int d = 0; d < 3; ++d) {
      const NodeWeights::Axis& axis = basis.along[d];
      below[d] = AxisSelection::coarse_below(axis.kind, axis.list, node.at[d]);
      past[d] =
          node.at[d] > 0 && AxisSelection::coarse_below(axis.kind, axis.list, node.at[d] - 1) == below[d] ? 1
                                                                                                          : 0;
    }
    float sum = 0;
    for (int c = 0; c <= past[2]; ++c) {
      for (int b = 0; b <= past[1]; ++b) {
        for (int a = 0; a <= past[0]; ++a) {
          const int at[3] = {below[0] + a, below[1] + b, below[2] + c};
          const float value =
              mode == Interpolation::set_to_sums ? 1 : from[field * coarse.pitch + coarse.offset(at)];
          sum += basis.at(field, {{past[0] - 2 * a, past[1] - 2 * b, past[2] - 2 * c}}, at) * value;
        }
      }
    }
    return sum;
  }
};

}  // namespace kiln::detail
