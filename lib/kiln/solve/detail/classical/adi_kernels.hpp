#pragma once

#include "kiln/linear/detail/system.hpp"

namespace kiln::detail {

/// Finds Gershgorin's bound on the matrix over the mass, max_i sum_j |a_ij| / m_i, and the largest coupling
/// across a corner.
struct BoundStiffness {
  static constexpr const char* label = "kiln.stiffness";
  enum Peak { stiffness, corner };
  System<double> system;
  ConstFieldsView mass;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    const StencilShape& shape = system.shape;
    for (int row = 0; row < system.fields(); ++row) {
      const FixedWalls::Range free = system.fixed.free_part(system.layout, row, strip);
      for (int k = free.first; k < free.last; ++k) {
        const Index at = system.layout.offset(strip.at) + k;
        double sum = 0;
        for (int column = 0; column < system.fields(); ++column) {
          for (int slot = 0; slot < shape.points_of(row, column); ++slot) {
            const double entry = abs(system.matrix[shape.plane(row, column, slot) + at]);
            sum += entry;
            if (slot > 2 * system.layout.dim) totals.raise(corner, entry);
          }
        }
        totals.raise(stiffness, sum / abs(mass[shape.plane(row, row, 0) + at]));
      }
    }
  }
};

/// Sets the centre blocks to relaxation * mass + one direction's share of `centres`, which is its share of
/// the couplings to the neighbours.
struct SplitCentres {
  static constexpr const char* label = "kiln.split";
  System<double> system;
  ConstFieldsView mass, centres;
  double relaxation;
  int direction;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    const StencilShape& shape = system.shape;
    for (int row = 0; row < system.fields(); ++row) {
      for (int k = 0; k < strip.count; ++k) {
        const Index at = system.layout.offset(strip.at) + k;
        const auto coupling = [&](int d) {
          return abs(system.matrix[shape.plane(row, row, 2 * d + 1) + at] +
                     system.matrix[shape.plane(row, row, 2 * d + 2) + at]);
        };
        const double total = coupling(0) + coupling(1);
        const double share = total > 0 ? coupling(direction) / total : 0.5;
        for (int column = 0; column < system.fields(); ++column) {
          const Index entry = shape.plane(row, column, 0) + at;
          system.matrix[entry] = relaxation * mass[entry] + share * centres[entry];
        }
      }
    }
  }
};

/// One field: u = keep * u + weight * values / divisor, within the bounds. Finds the sum of its squares
/// before it is clipped.
struct AdvanceIterate {
  static constexpr const char* label = "kiln.advance";
  enum Sum { squares };
  Layout layout;
  FieldsView u;
  double keep, weight;
  ConstFieldsView values;
  ConstFieldsView divisor;  ///< or null
  double lowest, highest;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    const Index first = layout.offset(strip.at);
    for (Index at = first; at < first + strip.count; ++at) {
      const double wanted =
          keep * u[at] + weight * (divisor == nullptr ? values[at] : values[at] / divisor[at]);
      u[at] = min(max(wanted, lowest), highest);
      totals.sum[squares] += square(wanted);
    }
  }
};

}  // namespace kiln::detail
