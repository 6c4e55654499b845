#pragma once

#include "kiln/problem/detail/finite_volume/discretisation.hpp"
#include "kiln/problem/detail/physics/describe.hpp"
#include "kiln/problem/detail/physics/plain_site.hpp"

namespace kiln::detail {

/// A user's struct of pointwise members, as a problem in the sense of sites.hpp.
template <class Physics, int Dim>
struct Adapter {
  static constexpr bool may_have_shape = Description<Physics, Dim>::may_have_shape;
  static constexpr Outline outline = Description<Physics, Dim>::outline(TermMembers());
  Physics physics;

  template <bool WithSlope>
  KILN_NOINLINE KOKKOS_FUNCTION void evaluate(const Query& query, const Sites& sites, double* value,
                                              double* slope) const {
    fill_term<Number<WithSlope>, Caller::strips>(TermMembers(), query, sites, value, slope);
  }
  template <bool WithSlope, bool General, Caller Who>
  KOKKOS_FORCEINLINE_FUNCTION void evaluate_one(const Query& query, const Sites& sites, double* value,
                                                double* slope, [[maybe_unused]] const Gradient* known) const {
    if constexpr (General) {
      const Dual<1> result = evaluate_far<WithSlope, Who>(query, far_site(query, sites, known));
      *value = result.value;
      if constexpr (WithSlope) *slope = result.slope[0];
    } else {
      fill_term<Number<WithSlope>, Who>(TermMembers(), query, sites, value, slope);
    }
  }

 private:
  static constexpr int fields = field_count<Physics>();
  template <bool WithSlope>
  using Number = std::conditional_t<WithSlope, Dual<1>, double>;

  KOKKOS_FORCEINLINE_FUNCTION static auto far_site([[maybe_unused]] const Query& query, const Sites& site,
                                                   [[maybe_unused]] const Gradient* known) {
    constexpr Outline copy = outline;  // a device cannot take its address
    if constexpr (!copy.has_plain_sites()) {
      return site;
    } else if constexpr (copy.gradient_terms == 0) {
      return PlainSite<Dim>::of(site);
    } else {
      Gradient gradient;
      if (known != nullptr) {
        gradient = *known;
      } else if (copy.takes_gradient(query.term)) {
        gradient = Gradient::at(site);
      }
      return GradientSite<Dim>{PlainSite<Dim>::of(site), gradient};
    }
  }

  // See `is_far`.
  template <bool WithSlope, Caller Who, class Site>
  KILN_NOINLINE KOKKOS_FUNCTION Dual<1> evaluate_far(Query query, Site site) const {
    seem_to_write();
    Dual<1> result;
    fill_term<Number<WithSlope>, Who>(TermMembers(), query, site.alone(), &result.value, result.slope);
    return result;
  }

  template <class T, Caller Who, class Where, class... Members>
  KOKKOS_INLINE_FUNCTION void fill_term(MemberList<Members...> /*list*/, const Query& query,
                                        const Where& sites, double* value, double* slope) const {
    int before = static_cast<int>(query.term);
    ((before-- == 0 ? fill<Members, T, Who>(query, sites, value, slope) : void()), ...);
  }

  // The query and the sites are copies, which no store to the results can change.
  template <class Member, class T, Caller Who, class Where>
  KOKKOS_INLINE_FUNCTION void fill(const Query query, const Where sites, double* value,
                                   [[maybe_unused]] double* slope) const {
    constexpr bool is_asked = (Who == Caller::strips || !is_any_of<Member, member::Initial, member::Exact>)&&(
        Who != Caller::unforced_node || !std::is_same_v<Member, member::Forcing>);
    for (int k = 0; k < sites.count; ++k) {
      // The only absent member that is asked for is the diffusion that goes with a potential.
      T result = 1.0;
      if constexpr (gives<Member, Physics, Dim>() && is_asked) {
        result = 0.0;
        if (!may_have_shape || sites.is_sound(k))
          result = pick(call<Member, T, Who != Caller::strips>(query, sites, k), query);
      }
      value[k] = value_of(result);
      if constexpr (!std::is_same_v<T, double>) slope[k] = result.slope[0];
    }
  }

  template <class Member, class T, bool IsLean, class Where>
  KOKKOS_INLINE_FUNCTION auto call(const Query& query, const Where& sites, int k) const {
    constexpr Takes takes = Signature<Member, Physics, Dim, T>::takes;
    const Variable by = query.variable;
    Point<Dim> point{{}, sites.t};
    for (int axis = 0; axis < Dim; ++axis) point.x[axis] = sites.template position<may_have_shape>(axis, k);
    Fields<T, fields> u;
    if constexpr (takes == Takes::state || takes == Takes::gradient) {
      for (int f = 0; f < fields; ++f) u[f] = seed<T>(sites.state(f, k), f == by.field && by.gradient < 0);
    }
    if constexpr (takes == Takes::neighbourhood) {
      Fields<Neighbourhood<T, Dim>, fields> around;
      for (int f = 0; f < fields; ++f) around[f] = {sites, k, f, f == by.field ? by.point : -1};
      return Member::call(physics, point, unwrap(around));
    } else if constexpr (takes == Takes::gradient) {
      Fields<Vector<T, Dim>, fields> gradient;
      for (int f = 0; f < fields; ++f) {
        for (int axis = 0; axis < Dim; ++axis) {
          double derivative = 0;
          if constexpr (IsLean) {
            derivative = sites.template lean_gradient<may_have_shape>(f, axis);
          } else {
            derivative = sites.gradient(f, axis, k);
          }
          gradient[f][axis] = seed<T>(derivative, f == by.field && axis == by.gradient);
        }
      }
      return call_at<Member>(query, point, unwrap(u), unwrap(gradient));
    } else if constexpr (takes == Takes::state) {
      return call_at<Member>(query, point, unwrap(u));
    } else {
      return call_at<Member>(query, point);
    }
  }

  template <class Member, class... Arguments>
  KOKKOS_INLINE_FUNCTION auto call_at([[maybe_unused]] const Query& query,
                                      const Arguments&... arguments) const {
    if constexpr (std::is_same_v<Member, member::Boundary> || is_of_region<Member>) {
      return Member::call(physics, static_cast<Selector<Member>>(query.component), arguments...);
    } else {
      return Member::call(physics, arguments...);
    }
  }

  template <class T>
  KOKKOS_INLINE_FUNCTION static T seed(double value, [[maybe_unused]] bool is_variable) {
    T number = value;
    if constexpr (!std::is_same_v<T, double>) number.slope[0] = is_variable ? 1 : 0;
    return number;
  }

  template <class Value>
  KOKKOS_INLINE_FUNCTION static const auto& unwrap(const Fields<Value, fields>& each) {
    if constexpr (fields == 1) {
      return each[0];
    } else {
      return each;
    }
  }

  // entry(wanted), of so many. A GPU thread would move an array to its stack to index it with a variable.
  template <int Count, class Entry>
  KOKKOS_FORCEINLINE_FUNCTION static auto choose(int wanted, const Entry& entry) {
    auto found = entry(KILN_GPU != 0 ? 0 : wanted);
    KILN_UNROLL
    for (int n = 1; n < (KILN_GPU != 0 ? Count : 0); ++n) {
      const auto other = entry(n);
      if (n == wanted) found = other;
    }
    return found;
  }

  // The field and the component that the query is about.
  template <class Value>
  KOKKOS_INLINE_FUNCTION static Value pick(const Value& number, const Query& /*query*/) {
    return number;
  }
  template <class Value>
  KOKKOS_INLINE_FUNCTION static Value pick(const Vector<Value, Dim>& vector, const Query& query) {
    return choose<Dim>(query.component % 3, [&](int n) { return vector[n]; });
  }
  template <class Value>
  KOKKOS_INLINE_FUNCTION static Value pick(const Drift<Value, Dim>& drift, const Query& query) {
    return choose<Dim>(query.component, [&](int n) { return drift[n]; });
  }
  KOKKOS_INLINE_FUNCTION static double pick(const Inside& inside, const Query& /*query*/) {
    return inside.holds ? 1 : 0;
  }
  KOKKOS_INLINE_FUNCTION static double pick(bool holds, const Query& /*query*/) { return holds ? 1 : 0; }
  template <class Value>
  KOKKOS_INLINE_FUNCTION static Value pick(const Tensor<Value, Dim>& tensor, const Query& query) {
    const int row = query.component / 3;
    const int column = query.component % 3;
    return choose<Dim * Dim>(imin(row, column) * Dim + imax(row, column),
                             [&](int n) { return tensor.values[n / Dim][n % Dim]; });
  }
  template <class Value>
  KOKKOS_INLINE_FUNCTION static auto pick(const Fields<Value, fields>& each, const Query& query) {
    return pick(each[fields == 1 ? 0 : query.field], query);
  }
};

template <int Dim, class Physics>
std::unique_ptr<Operator> make_physics_operator([[maybe_unused]] const Physics& physics) {
  static_assert(std::is_class_v<Physics> && !std::is_final_v<Physics>,
                "kiln: a problem is a struct that is not final");
  // Stopping here keeps the errors of an unsound struct to the one message.
  if constexpr (Description<Physics, Dim>::sound) {
    return make_operator(Adapter<Physics, Dim>{physics}, Description<Physics, Dim>::of(physics));
  } else {
    return nullptr;
  }
}

}  // namespace kiln::detail
