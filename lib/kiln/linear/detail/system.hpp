#pragma once

#include "kiln/core/detail/reduction.hpp"
#include "kiln/grid/detail/combine.hpp"
#include "kiln/grid/detail/stencil.hpp"

namespace kiln::detail {

/// In a split layout: the offset of a node's neighbour, given that from an even node. It differs if the node
/// is odd and the neighbour lies `sideways`, elsewhere in its row.
KOKKOS_FORCEINLINE_FUNCTION Index reach_by_parity(Index from_even, unsigned sideways, int parity, int half) {
  return from_even - (sideways & parity) * (2 * Index{half} - 1);
}

/// A x = b on one grid. At fixed nodes both x and b are zero. In single precision the layout is split, and
/// star.hpp has the kernels.
template <class Real>
struct System {
  Layout layout;
  StencilShape shape;
  FixedWalls fixed;
  unsigned directions = 0;        ///< those whose couplings count
  unsigned slots = 0;             ///< bit s: slot s counts
  unsigned sideways = 0;          ///< bit s: the node of slot s is elsewhere in its row
  Index reach[point_count] = {};  ///< by slot: the offset of its node, in a split layout from an even one
  ArrayView<Real> matrix, x, b;

  System() = default;
  System(const Layout& grid, const Pattern& pattern, const FixedWalls& walls, unsigned invariant_directions,
         bool finest, Arena& arena)
      : layout(stores_row_sums<Real> ? grid.split() : grid),
        shape(layout, pattern, invariant_directions),
        fixed(walls),
        matrix(shape.stored.take<Real>(arena, finest ? "matrix" : "coarse matrices", shape.planes())),
        x(layout.take<Real>(arena, finest ? "correction" : "coarse vectors", pattern.fields)),
        b(layout.take<Real>(arena, finest ? "residual" : "coarse vectors", pattern.fields)) {
    for (int slot = 0; slot < shape.points; ++slot) {
      reach[slot] = point_offset(layout, shape.point[slot]);
      sideways |= point_shift(shape.point[slot], 0) != 0 ? 1U << slot : 0;
    }
    keep_directions(pattern.directions);
  }

  /// Dropping the couplings along other directions leaves a stack of independent planes or lines.
  void keep_directions(unsigned kept) {
    directions = kept;
    slots = (1U << shape.points) - 1;
    for (int slot = 0; slot < shape.points; ++slot) {
      for (int d = 0; d < 3; ++d) {
        if (point_shift(shape.point[slot], d) != 0 && !has_bit(kept, d)) slots &= ~(1U << slot);
      }
    }
  }

  /// What its kernels run on: the nodes, or in a split layout the pairs of nodes 2 i and 2 i + 1.
  Box box() const {
    if (layout.half == 0) return layout.box();
    int end = 0;
    for (int field = 0; field < fields(); ++field) {
      const Box free = fixed.free_box(layout, field);
      end = imax(end, free.begin[0] + free.count[0]);
    }
    Box pairs = layout.box().with(0, 0, layout.whole_vectors((end + 1) / 2));
    pairs.own_first[0] /= 2;
    pairs.own_end[0] /= 2;
    return pairs;
  }

  /// In a split layout: the offset of a slot's node from an even (0) or an odd one.
  KOKKOS_INLINE_FUNCTION Index reach_from(int parity, int slot) const {
    return reach_by_parity(reach[slot], sideways >> slot, parity, layout.half);
  }

  KOKKOS_INLINE_FUNCTION int fields() const { return shape.pattern.fields; }
  KOKKOS_INLINE_FUNCTION Index offset(int field, const Strip& strip) const {
    return field * layout.pitch + layout.offset(strip.at);
  }
};

/// Where the vectors of a System have their unknowns: all that a kernel without the matrix needs.
struct Unknowns {
  Strides layout;
  int nodes[3];
  int fields;
  FixedWalls fixed;

  template <class Real>
  KOKKOS_INLINE_FUNCTION Unknowns(const System<Real>& system)
      : layout(system.layout),
        nodes{system.layout.nodes[0], system.layout.nodes[1], system.layout.nodes[2]},
        fields(system.fields()),
        fixed(system.fixed) {}

  KOKKOS_INLINE_FUNCTION Index offset(int field, const Strip& strip) const {
    return field * layout.pitch + layout.offset(strip.at);
  }
};

/// The entries and the values of a strip's neighbours, for up to four opposite pairs of a stencil's slots.
struct SlotPairs {
  static constexpr int most = 4;
  const double* entry[2 * most];
  const double* value[2 * most];
  int count = 0;

  /// result = start + weight * (the sum of entry * value), at the strip's own places.
  template <int Pairs = most, class Start>
  KOKKOS_INLINE_FUNCTION void add_to(const Start start, const Strip& strip, double weight,
                                     double* result) const {
    if constexpr (Pairs > 0) {
      if (count < Pairs) return add_to<Pairs - 1>(start, strip, weight, result);
    }
    // Copies, which no store to the result can change.
    const double* entries[2 * most];
    const double* values[2 * most];
    KILN_UNROLL
    for (int n = 0; n < 2 * Pairs; ++n) {
      entries[n] = entry[n];
      values[n] = value[n];
    }
    const auto at = [&](int i) KILN_INLINE_LAMBDA {
      double sum = 0;
      KILN_UNROLL
      for (int n = 0; n < 2 * Pairs; n += 2)
        sum += entries[n][i] * values[n][i] + entries[n + 1][i] * values[n + 1][i];
      result[i] = start(i) + weight * sum;
    };
    const int span = strip.span();
    for (int i = 0; strip.step > 1 && i < span; i += strip.step) at(i);
    if (strip.step > 1) return;
    KILN_INDEPENDENT
    for (int i = 0; i < span; ++i) at(i);
  }
};

/// For one field's rows: result = b - A vector, or without `b`, A vector. The result has the strip's step.
KILN_NOINLINE KOKKOS_INLINE_FUNCTION void apply_matrix(const System<double>& system, int row,
                                                       const Strip& strip, const double* b,
                                                       const ConstFieldsView& vector, double* result) {
  const Index at = system.layout.offset(strip.at);
  const int span = strip.span();
  const double weight = b != nullptr ? -1 : 1;
  for (int i = 0; b == nullptr && i < span; i += strip.step) result[i] = 0;
  const double* base = b != nullptr ? b : result;
  for (int column = 0; column < system.fields(); ++column) {
    const Index own = column * system.layout.pitch + at;
    const double* centre = system.matrix.row(system.shape.plane(row, column, 0) + at, span);
    const double* x = vector.row(own, span);
    const int points = system.shape.points_of(row, column);
    double centre_weight = weight;
    for (int slot = 1; centre_weight != 0 || slot < points; centre_weight = 0, base = result) {
      SlotPairs pairs;
      for (; slot < points && pairs.count < SlotPairs::most; slot += 2) {
        if (!has_bit(system.slots, slot)) continue;
        for (int side = 0; side < 2; ++side) {
          pairs.entry[2 * pairs.count + side] =
              system.matrix.row(system.shape.plane(row, column, slot + side) + at, span);
          pairs.value[2 * pairs.count + side] = vector.row(own + (1 - 2 * side) * system.reach[slot], span);
        }
        ++pairs.count;
      }
      pairs.add_to([=](int i) { return base[i] + centre_weight * (centre[i] * x[i]); }, strip, weight,
                   result);
    }
  }
}

/// result = b - A x for one field's rows, with the strip's step.
KOKKOS_INLINE_FUNCTION void take_defect(const System<double>& system, int row, const Strip& strip,
                                        double* result) {
  apply_matrix(system, row, strip, system.b.row(system.offset(row, strip), strip.span()), system.x, result);
}

/// result = b - A x, or with `of` set, result = A of.
template <class Real>
struct Defect {
  static constexpr const char* label = "kiln.defect";
  System<Real> system;
  ArrayView<Real> result;
  ArrayView<const Real> of = {};

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    for (int field = 0; field < system.fields(); ++field) {
      Real* to = result.row(system.offset(field, strip), strip.span());
      if (of == nullptr) {
        take_defect(system, field, strip, to);
      } else {
        apply_matrix(system, field, strip, nullptr, of, to);
      }
    }
  }
};

/// Factors that bring the defect and the solution near 1, so that their squares fit a float.
struct NormScaling {
  double defect = 1;
  double solution = 1;
};

/// The slots of Measure.
struct SquaredNorm {
  enum Slot { defect, solution };
};

/// Finds |b - A x|^2 and |x|^2, each vector multiplied by its NormScaling.
template <class Real>
struct Measure {
  static constexpr const char* label = "kiln.measure";
  System<Real> system;
  NormScaling scaling;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    alignas(row_alignment) Real defect[strip_width];
    const auto by_defect = static_cast<Real>(scaling.defect);
    const auto by_solution = static_cast<Real>(scaling.solution);
    for (int field = 0; field < system.fields(); ++field) {
      take_defect(system, field, strip, defect);
      const Real* x = system.x.row(system.offset(field, strip), strip.count);
      Real defects = 0;
      Real solutions = 0;
      KILN_SIMD_SUM(defects, solutions)
      for (int k = 0; k < strip.count; ++k) {
        defects += (by_defect * defect[k]) * (by_defect * defect[k]);
        solutions += (by_solution * x[k]) * (by_solution * x[k]);
      }
      totals.sum[SquaredNorm::defect] += defects;
      totals.sum[SquaredNorm::solution] += solutions;
    }
  }
};

}  // namespace kiln::detail
