#pragma once
// A boundary that does not pass through the nodes: the surface of a body or of a fixed region, or the walls
// of a cell-centred grid. Its nodes are few, and are taken one at a time.

#include "kiln/problem/detail/finite_volume/rows.hpp"

namespace kiln::detail {

/// What SurfaceFluxes and Crossings share.
template <class Problem, class Rows>
class Surface {
 public:
  static constexpr bool with_slope = Rows::with_slope;
  using Evaluator = Terms<Problem, with_slope>;
  using Number = typename Evaluator::Number;

  KOKKOS_INLINE_FUNCTION Surface(const Evaluator& terms, Rows& rows, Reduction& totals, const Strip& strip)
      : terms_(terms),
        job_(terms.job),
        rows_(rows),
        totals_(totals),
        strip_(strip),
        sites_(terms.sites(strip)) {}

 protected:
  static constexpr int most_fields = Problem::outline.fields;

  // A constant for a problem with one field, whose state can then stay in a register.
  KOKKOS_FORCEINLINE_FUNCTION int fields() const { return most_fields == 1 ? 1 : job_.metrics.body.fields; }
  // Moves k on to the next node in the job's scope that has one of these marks.
  KOKKOS_FORCEINLINE_FUNCTION bool find_marked(int& k, Marks any) const {
    return find_next(k, strip_.count, [any, marks = sites_.marks, scope = job_.scope](int n) {
      return ((marks[n] & any) != 0) & scope.takes(marks[n]);
    });
  }

  KOKKOS_INLINE_FUNCTION const double* value_at(int field, int k) const {
    return sites_.on_grid + field * sites_.pitch + k;
  }
  KOKKOS_INLINE_FUNCTION static double slope_of([[maybe_unused]] const Number& number) {
    double slope = 0;
    if constexpr (with_slope) slope = number.slope[0];
    return slope;
  }
  KOKKOS_INLINE_FUNCTION static Number number_of(double value, [[maybe_unused]] double slope) {
    Number number = value;
    if constexpr (with_slope) number.slope[0] = slope;
    return number;
  }

  // Adds inflow(terms), and to a Jacobian its slopes through the derivatives at the node.
  template <class Inflow>
  KOKKOS_INLINE_FUNCTION void add_with_gradients(int k, unsigned gradients, const Inflow& inflow) {
    constexpr bool may_follow = Problem::outline.flux_gradients && !Rows::with_value;
    const int derivatives = may_follow && has_bit(gradients, terms_.column) ? job_.metrics.layout.dim : 0;
    KILN_ROLLED
    for (int d = -1; d < derivatives; ++d) {
      const Number found = inflow(terms_.by_gradient(d));
      if (d < 0) rows_.target({{}, 0}, centre_point, no_point).add(k, found);
      if constexpr (may_follow) {
        if (d >= 0)
          add_through_derivative(rows_, k, sites_.node_at(terms_.column, k), centre_point, d,
                                 slope_of(found));
      }
    }
  }

  const Evaluator& terms_;
  const FieldJob& job_;
  Rows& rows_;
  Reduction& totals_;
  const Strip& strip_;
  Sites sites_;
};

}  // namespace kiln::detail
