#pragma once

#include "kiln/quantities/detail/input_cache.hpp"

namespace kiln {

/// The solution at one point, as a function for Readings or for a FieldRecord gets it. What does not exist is
/// NaN.
class LocalState {
 public:
  KOKKOS_INLINE_FUNCTION LocalState(const detail::InputCache& inputs, int site)
      : inputs_(inputs), site_(site) {}

  /// A field, or after those a record that follows the run.
  KOKKOS_INLINE_FUNCTION double operator[](int field) const {
    const int record = field - inputs_.fields();
    if (record < 0 || record >= detail::max_records) return of(Kind::value, field, 0);
    return inputs_.at({Kind::record, static_cast<unsigned char>(record)}, site_);
  }
  KOKKOS_INLINE_FUNCTION double gradient(int axis, int field = 0) const {
    return axis >= 0 && axis < 3 ? of(Kind::gradient, field, axis) : NAN;
  }
  /// By time. It is 0 in a steady state, and NaN before the first step.
  KOKKOS_INLINE_FUNCTION double rate(int field = 0) const { return of(Kind::rate, field, 0); }

 private:
  using Kind = detail::Input::Kind;

  KOKKOS_INLINE_FUNCTION double of(Kind kind, int field, int axis) const {
    if (field < 0 || field >= inputs_.fields()) return NAN;
    return inputs_.at({kind, static_cast<unsigned char>(field), static_cast<unsigned char>(axis)}, site_);
  }

  const detail::InputCache& inputs_;
  int site_;
};

}  // namespace kiln
