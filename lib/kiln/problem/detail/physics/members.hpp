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
KILN_MEMBER(Energy, energy, KOKKOS_INLINE_FUNCTION)  // on elements only
// These are read at set-up, and need not be device functions.
KILN_MEMBER(WallKind, wall, inline)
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
using TermMembers = MemberList<member::Capacity, member::Storage, member::Potential, member::Diffusion,
                               member::Velocity, member::Source, member::Forcing, member::Rate,
                               member::Boundary, member::Initial, member::Exact>;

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
enum class Shape { wrong, number, vector, tensor };

template <class Value, int Dim>
constexpr Shape shape_of =
    std::is_arithmetic_v<Value> || std::is_same_v<Value, Dual<1>> ? Shape::number : Shape::wrong;
template <class T, int Dim>
constexpr Shape shape_of<Vector<T, Dim>, Dim> = Shape::vector;
template <class T, int Dim>
constexpr Shape shape_of<Tensor<T, Dim>, Dim> = Shape::tensor;

template <class Value, int Dim, int Count>
constexpr Shape shape_by_field = Count == 1 ? shape_of<Value, Dim> : Shape::wrong;
template <class Value, int Dim, int Count>
constexpr Shape shape_by_field<Fields<Value, Count>, Dim, Count> = shape_of<Value, Dim>;

/// What a member is given after the point.
enum class Takes { unknown, nothing, state, gradient, neighbourhood };

/// How one of the members that are evaluated at points can be called, with the scalar type T.
template <class Member, class Physics, int Dim, class T>
struct Signature {
  static constexpr int fields = field_count<Physics>();
  template <class Value>
  using Each = std::conditional_t<fields == 1, Value, Fields<Value, fields>>;
  template <class... More>
  using With = std::conditional_t<std::is_same_v<Member, member::Boundary>,
                                  Result<Member, Physics, Side, Point<Dim>, More...>,
                                  Result<Member, Physics, Point<Dim>, More...>>;

  template <class Value>
  static constexpr bool works = !std::is_same_v<Value, NotCallable>;
  template <Takes Kind, class Value>
  static constexpr std::pair<Takes, Shape> found = {works<Value> ? Kind : Takes::unknown,
                                                    shape_by_field<Value, Dim, fields>};

  static constexpr std::pair<Takes, Shape> find() {
    if constexpr (std::is_same_v<Member, member::Rate>) {
      return found<Takes::neighbourhood, With<Each<Neighbourhood<T, Dim>>>>;
    } else if constexpr (std::is_same_v<Member, member::Source> &&
                         works<With<Each<T>, Each<Vector<T, Dim>>>>) {
      return found<Takes::gradient, With<Each<T>, Each<Vector<T, Dim>>>>;
    } else if constexpr (works<With<Each<T>>>) {
      return found<Takes::state, With<Each<T>>>;
    } else {
      return found<Takes::nothing, With<>>;
    }
  }
  static constexpr Takes takes = find().first;
  static constexpr Shape shape = find().second;
};

}  // namespace kiln::detail
