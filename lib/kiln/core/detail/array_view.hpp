#pragma once

#include <cstddef>
#include <type_traits>

#include "kiln/core/detail/kokkos.hpp"

namespace kiln::detail {

/// A piece of the arena: an unmanaged Kokkos::View, and the entry from which its offsets count.
///
/// Offsets may be negative, as those of ghosts are. The origin itself may lie outside the View, as node 0 of
/// the grid does on most ranks; it is only a number, so no pointer ever does. Where Kokkos checks bounds,
/// every access is checked against this piece, not against the whole arena.
template <class T>
class ArrayView {
 public:
  using View = Unmanaged<T*>;
  using Const = ArrayView<const T>;

  ArrayView() = default;
  KOKKOS_INLINE_FUNCTION ArrayView(std::nullptr_t) {}
  KOKKOS_INLINE_FUNCTION explicit ArrayView(const View& values, Index origin = 0)
      : view_(values), origin_(origin) {}
  template <class Mutable,
            class = std::enable_if_t<std::is_same_v<const Mutable, T> && !std::is_const_v<Mutable>>>
  KOKKOS_INLINE_FUNCTION ArrayView(const ArrayView<Mutable>& other)
      : view_(other.view()), origin_(other.origin()) {}

  KOKKOS_INLINE_FUNCTION const View& view() const { return view_; }
  KOKKOS_INLINE_FUNCTION Index origin() const { return origin_; }

  KOKKOS_FORCEINLINE_FUNCTION T& operator[](Index offset) const { return view_(origin_ + offset); }

  /// For a kernel's inner loop, in which a pointer vectorises more reliably than a View: `count` entries from
  /// an offset. The loop may also go up to `reach` entries beyond each end.
  KOKKOS_FORCEINLINE_FUNCTION T* row(Index offset, [[maybe_unused]] Index count,
                                     [[maybe_unused]] Index reach = 0) const {
#ifdef KOKKOS_ENABLE_DEBUG_BOUNDS_CHECK
    if (count > 0) {
      static_cast<void>((*this)[offset - reach]);
      static_cast<void>((*this)[offset + count - 1 + reach]);
    }
#endif
    return view_.data() + (origin_ + offset);
  }

  /// The same View, with offsets that count from another entry: the next field's first node, say.
  KOKKOS_INLINE_FUNCTION ArrayView from(Index offset) const { return ArrayView(view_, origin_ + offset); }

  KOKKOS_INLINE_FUNCTION bool operator==(std::nullptr_t) const { return view_.data() == nullptr; }
  KOKKOS_INLINE_FUNCTION bool operator!=(std::nullptr_t) const { return view_.data() != nullptr; }
  template <class Other>
  KOKKOS_INLINE_FUNCTION bool operator==(const ArrayView<Other>& other) const {
    return view_.data() == other.view().data() && origin_ == other.origin();
  }
  template <class Other>
  KOKKOS_INLINE_FUNCTION bool operator!=(const ArrayView<Other>& other) const {
    return !(*this == other);
  }

 private:
  View view_;
  Index origin_ = 0;
};

/// The same bytes as values of another type, or without their const. The origin must fall on a whole value.
template <class To, class From>
ArrayView<To> view_as(const ArrayView<From>& array) {
  To* values = static_cast<To*>(const_cast<void*>(static_cast<const void*>(array.view().data())));
  const Kokkos::LayoutRight extent(array.view().size() * sizeof(From) / sizeof(To));
  return ArrayView<To>(Unmanaged<To*>(values, extent),
                       array.origin() * Index{sizeof(From)} / Index{sizeof(To)});
}

/// The values of one or more fields in double precision.
using FieldsView = ArrayView<double>;
using ConstFieldsView = ArrayView<const double>;

}  // namespace kiln::detail
