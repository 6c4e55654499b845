#pragma once
// A boundary that does not pass through the nodes: the surface of a body or of a fixed region, or the walls
// of a cell-centred grid. Its nodes are few, and are gathered from their strip.

#include <type_traits>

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
  static constexpr int width = gathered_width<Problem>;
  using Values = typename Evaluator::Gathered;

  // See Terms::anew.
  KOKKOS_FORCEINLINE_FUNCTION std::conditional_t<is_lean<Problem>, Sites, const Sites&> sites() const {
    if constexpr (is_lean<Problem>) {
      return terms_.sites(strip_);
    } else {
      return sites_;
    }
  }
  // A constant for a problem with one field, whose state can then stay in a register.
  KOKKOS_FORCEINLINE_FUNCTION int fields() const { return most_fields == 1 ? 1 : job_.metrics.body.fields; }
  // Calls use(k) for each node in the job's scope that has one of these marks.
  template <class Use>
  KOKKOS_FORCEINLINE_FUNCTION void for_each_marked(Marks any, const Use& use) const {
    const auto is_marked = [any, marks = sites().marks, scope = job_.scope](int k) {
      return ((marks[k] & any) != 0) & scope.takes(marks[k]);
    };
    for_each_where(Evaluator::count(sites()), is_marked, use);
  }

  KOKKOS_INLINE_FUNCTION const double* value_at(int field, int k) const {
    const Sites& nodes = sites();
    return nodes.on_grid + field * nodes.pitch + k;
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

  KOKKOS_FORCEINLINE_FUNCTION void add_to_rows(const Entries<width>& nodes, const Values& inflows) {
    const auto target = rows_.target({{}, 0}, centre_point, no_point);
    for (int n = 0; n < nodes.count(); ++n) target.add(nodes[n], inflows.at(n, 1, 0));
  }

  // Adds the Values that find(terms, inflows) sets, and to a Jacobian their slopes through the derivatives at
  // the nodes.
  template <class Find>
  KOKKOS_INLINE_FUNCTION void add_with_gradients(const Entries<width>& nodes, unsigned gradients,
                                                 const Find& find) {
    constexpr bool may_follow = Problem::outline.flux_gradients && !Rows::with_value;
    const int derivatives = may_follow && has_bit(gradients, terms_.column) ? job_.metrics.layout.dim : 0;
    KILN_ROLLED
    for (int d = -1; d < derivatives; ++d) {
      Values inflows;
      find(terms_.by_gradient(d), inflows);
      if (d < 0) add_to_rows(nodes, inflows);
      if constexpr (may_follow) {
        for (int n = 0; d >= 0 && n < nodes.count(); ++n)
          add_through_derivative(rows_, nodes[n], terms_.node(strip_, nodes[n]).of_field(terms_.column),
                                 centre_point, d, inflows.slope[n]);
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
