#pragma once
// Finds which members a user's struct has, and how each can be called.

#include <type_traits>
#include <utility>

#include "kiln/problem/physics.hpp"

namespace kiln::detail {

// A name clashes with the decoy's exactly if the user's struct has it, be it a template or overloaded.
// NOLINTBEGIN(bugprone-macro-parentheses)
#define KILN_MEMBER(Tag, name, where)                                           \
  struct Tag {                                                                  \
    struct Decoy {                                                              \
      int name;                                                                 \
    };                                                                          \
    template <class Both>                                                       \
    static auto clashes(int) -> decltype(void(&Both::name), std::false_type{}); \
    template <class Both>                                                       \
    static std::true_type clashes(...);                                         \
    template <class Physics, class... Arguments>                                \
    where static auto call(const Physics& physics, const Arguments&... all)     \
        -> decltype(physics.name(all...)) {                                     \
      return physics.name(all...);                                              \
    }                                                                           \
  };
// NOLINTEND(bugprone-macro-parentheses)

namespace member {
KILN_MEMBER(Capacity, capacity, KOKKOS_INLINE_FUNCTION)
KILN_MEMBER(Storage, storage, KOKKOS_INLINE_FUNCTION)
KILN_MEMBER(Potential, potential, KOKKOS_INLINE_FUNCTION)
KILN_MEMBER(Diffusion, diffusion, KOKKOS_INLINE_FUNCTION)
KILN_MEMBER(Velocity, velocity, KOKKOS_INLINE_FUNCTION)
KILN_MEMBER(Source, source, KOKKOS_INLINE_FUNCTION)
KILN_MEMBER(Forcing, forcing, KOKKOS_INLINE_FUNCTION)
KILN_MEMBER(Rate, rate, KOKKOS_INLINE_FUNCTION)
KILN_MEMBER(Boundary, boundary, KOKKOS_INLINE_FUNCTION)
KILN_MEMBER(Initial, initial, KOKKOS_INLINE_FUNCTION)
KILN_MEMBER(Exact, exact, KOKKOS_INLINE_FUNCTION)
KILN_MEMBER(Drift, drift, KOKKOS_INLINE_FUNCTION)
KILN_MEMBER(Domain, domain, KOKKOS_INLINE_FUNCTION)
KILN_MEMBER(Where, where, KOKKOS_INLINE_FUNCTION)
KILN_MEMBER(Amount, amount, KOKKOS_INLINE_FUNCTION)
KILN_MEMBER(Energy, energy, KOKKOS_INLINE_FUNCTION)  // on elements only
// These are read at set-up, and need not be device functions.
KILN_MEMBER(WallKind, wall, inline)
KILN_MEMBER(Regions, regions, inline)
KILN_MEMBER(Minimum, minimum, inline)
KILN_MEMBER(Maximum, maximum, inline)
KILN_MEMBER(Name, name, inline)
KILN_MEMBER(FieldCount, fields, inline)
KILN_MEMBER(Linear, linear, inline)
KILN_MEMBER(Constant, constant_coefficients, inline)
KILN_MEMBER(Gentle, gentle_diffusion, inline)
}  // namespace member
#undef KILN_MEMBER

template <class... Members>
struct MemberList {};

/// In the order of Term. A struct gives its diffusion whole, so it has no material and no response.
using TermMembers =
    MemberList<member::Capacity, member::Storage, member::Potential, member::Diffusion, member::Velocity,
               member::Source, member::Forcing, member::Rate, member::Boundary, member::Initial,
               member::Exact, member::Drift, member::Domain, member::Where, member::Amount>;

template <class Member, class Physics>
struct WithDecoy : Physics, Member::Decoy {};

template <class Member, class Physics>
constexpr bool has_member = decltype(Member::template clashes<WithDecoy<Member, Physics>>(0))::value;

struct NotCallable {};

template <class Member, class... Arguments>
auto result_of(int) -> std::decay_t<decltype(Member::call(std::declval<const Arguments&>()...))>;
template <class Member, class... Arguments>
NotCallable result_of(...);

template <class Member, class... Arguments>
using Result = decltype(result_of<Member, Arguments...>(0));

template <class Member, class... Arguments>
constexpr bool can_call = !std::is_same_v<Result<Member, Arguments...>, NotCallable>;

template <class Physics>
constexpr int field_count() {
  if constexpr (has_member<member::FieldCount, Physics>) return Physics::fields;
  return 1;
}

/// What a member gives for one field.
enum class Shape { wrong, number, vector, tensor, drift, inside };

template <class Value, int Dim>
constexpr Shape shape_of =
    std::is_arithmetic_v<Value> || std::is_same_v<Value, Dual<1>> ? Shape::number : Shape::wrong;
template <class T, int Dim>
constexpr Shape shape_of<Vector<T, Dim>, Dim> = Shape::vector;
template <class T, int Dim>
constexpr Shape shape_of<Tensor<T, Dim>, Dim> = Shape::tensor;
template <class T, int Dim>
constexpr Shape shape_of<Drift<T, Dim>, Dim> = Shape::drift;
template <int Dim>
constexpr Shape shape_of<Inside, Dim> = Shape::inside;

template <class Value, int Dim, int Count>
constexpr Shape shape_by_field = Count == 1 ? shape_of<Value, Dim> : Shape::wrong;
template <class Value, int Dim, int Count>
constexpr Shape shape_by_field<Fields<Value, Count>, Dim, Count> = shape_of<Value, Dim>;

/// What a member is given after the point.
enum class Takes { unknown, nothing, state, gradient, neighbourhood };

template <class Member, class... Members>
constexpr bool is_any_of = (std::is_same_v<Member, Members> || ...);
template <class Member>
constexpr bool is_of_region = is_any_of<Member, member::Where, member::Amount>;
/// What comes before the point, if anything does.
template <class Member>
using Selector = std::conditional_t<is_of_region<Member>, int, Side>;

/// How one of the members that are evaluated at points can be called, with the scalar type T.
template <class Member, class Physics, int Dim, class T>
struct Signature {
  static constexpr int fields = field_count<Physics>();
  template <class Value>
  using Each = std::conditional_t<fields == 1, Value, Fields<Value, fields>>;
  template <class... More>
  using With = std::conditional_t<std::is_same_v<Member, member::Boundary> || is_of_region<Member>,
                                  Result<Member, Physics, Selector<Member>, Point<Dim>, More...>,
                                  Result<Member, Physics, Point<Dim>, More...>>;
  static constexpr bool is_by_field = !is_of_region<Member> && !std::is_same_v<Member, member::Domain>;
  static constexpr bool is_flux =
      is_any_of<Member, member::Diffusion, member::Velocity, member::Drift, member::Boundary, member::Amount>;

  template <class Value>
  static constexpr bool works = !std::is_same_v<Value, NotCallable>;
  template <Takes Kind, class Value>
  static constexpr std::pair<Takes, Shape> found = {
      works<Value> ? Kind : Takes::unknown,
      is_by_field ? shape_by_field<Value, Dim, fields> : shape_of<Value, Dim>};

  static constexpr std::pair<Takes, Shape> find() {
    if constexpr (std::is_same_v<Member, member::Rate>) {
      return found<Takes::neighbourhood, With<Each<Neighbourhood<T, Dim>>>>;
    } else if constexpr (std::is_same_v<Member, member::Source> &&
                         works<With<Each<T>, Each<Vector<T, Dim>>>>) {
      return found<Takes::gradient, With<Each<T>, Each<Vector<T, Dim>>>>;
    } else if constexpr (works<With<Each<T>>>) {
      return found<Takes::state, With<Each<T>>>;
    } else if constexpr (is_flux && !works<With<>>) {
      return found<Takes::gradient, With<Each<T>, Each<Vector<T, Dim>>>>;
    } else {
      return found<Takes::nothing, With<>>;
    }
  }
  static constexpr Takes takes = find().first;
  static constexpr Shape shape = find().second;
};

template <class Physics>
constexpr bool has_regions = std::is_same_v<Result<member::Regions, Physics>, std::vector<Region>>;

template <class Physics, class = void>
constexpr bool is_cell_centred = false;
template <class Physics>
constexpr bool is_cell_centred<Physics, std::enable_if_t<Physics::cell_centred>> = true;

/// Whether a struct gives a term. The names `drift`, `domain` and `regions` count only with Kiln's own types,
/// since a program may use them for other ends.
template <class Member, class Physics, int Dim>
constexpr bool gives() {
  if constexpr (!has_member<Member, Physics>) {
    return false;
  } else if constexpr (is_any_of<Member, member::Drift, member::Domain>) {
    return Signature<Member, Physics, Dim, double>::shape >= Shape::drift;
  } else {
    return !is_of_region<Member> || has_regions<Physics>;
  }
}

}  // namespace kiln::detail
