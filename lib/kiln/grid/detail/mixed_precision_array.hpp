#pragma once
// Reading and writing a strip in the order of its nodes, whatever the precision and the layout.

#include "kiln/grid/detail/layout.hpp"

namespace kiln::detail {

/// Calls body(k) for 0 <= k < count, and again for a few: the last vector overlaps the one before, which is
/// faster than a remainder loop.
template <class Body>
KOKKOS_INLINE_FUNCTION void for_each_lane(int count, const Body& body) {
  constexpr int lanes = 16;
  if (count < lanes) {
    for (int k = 0; k < count; ++k) body(k);
    return;
  }
  for (int block = 0; block < count; block += lanes) {
    const int first = imin(block, count - lanes);
    KILN_SIMD
    for (int k = 0; k < lanes; ++k) body(first + k);
  }
}

/// Asks a host's memory for values that will soon be needed. Kernels alternate between arrays and between
/// loading and computing, which the processor's own prefetching does not see through.
template <class T>
KOKKOS_INLINE_FUNCTION void prefetch([[maybe_unused]] const T* values, [[maybe_unused]] int count) {
#if !KILN_GPU
  for (int k = 0; k < count; k += 64 / sizeof(T)) __builtin_prefetch(values + k, 0, 2);
  asm volatile("");  // or GCC takes the function for one without effect, and drops the call
#endif
}

/// The same for a strip of one field, which may lie beyond the grid. The array may be null.
template <class T>
KOKKOS_INLINE_FUNCTION void prefetch_strip(const Strides& layout, const ArrayView<T>& array, int field,
                                           const Strip& strip) {
  if (array == nullptr) return;
  layout.for_each_run(strip, [&](Index offset, int count, int /*step*/) {
    prefetch(array.row(field * layout.pitch + offset, 0), count);
  });
}

/// The same for so many entries from an offset, if the array has them.
template <class T>
KOKKOS_INLINE_FUNCTION void prefetch_within(const ArrayView<T>& array, Index offset, int count) {
  if (array.origin() + offset + count <= static_cast<Index>(array.view().size()))
    prefetch(array.row(offset, count), count);
}

/// Writes value(k) to node k of a strip, in one field with a split layout.
template <class Value>
KOKKOS_INLINE_FUNCTION void store_split(const Strides& layout, const ArrayView<float>& field,
                                        const Strip& strip, const Value& value) {
  float* first = field.row(layout.offset(strip.at), (strip.count + 1) / 2);
  float* second = field.row(layout.offset(strip.moved(0, 1).at), strip.count / 2);
  for_each_lane(strip.count / 2, [=](int k) {
    first[k] = static_cast<float>(value(2 * k));
    second[k] = static_cast<float>(value(2 * k + 1));
  });
  if (strip.count % 2 == 1) first[strip.count / 2] = static_cast<float>(value(strip.count - 1));
}

/// The reverse: calls use(k, value) for node k of a strip, and again for a few.
template <class Use>
KOKKOS_INLINE_FUNCTION void load_split(const Strides& layout, const ArrayView<const float>& field,
                                       const Strip& strip, const Use& use) {
  const float* first = field.row(layout.offset(strip.at), (strip.count + 1) / 2);
  const float* second = field.row(layout.offset(strip.moved(0, 1).at), strip.count / 2);
  for_each_lane(strip.count / 2, [=](int k) {
    use(2 * k, first[k]);
    use(2 * k + 1, second[k]);
  });
  if (strip.count % 2 == 1) use(strip.count - 1, first[strip.count / 2]);
}

/// An array of the linear solver, which works in single precision where it can. At most one View is set.
struct MixedPrecisionArray {
  ArrayView<float> single;
  FieldsView full;
  Strides layout;  ///< counts only if it is split; otherwise the array lies like the fields

  MixedPrecisionArray() = default;
  explicit MixedPrecisionArray(const ArrayView<float>& values, const Strides& order = {})
      : single(values), layout(order) {}
  explicit MixedPrecisionArray(const FieldsView& values, const Strides& order = {})
      : full(values), layout(order) {}

  /// Sets a strip of one field to scale * values, if there is an array.
  KOKKOS_INLINE_FUNCTION void store(const Strides& plain, int field, const Strip& strip, double scale,
                                    const double* values) const {
    const auto scaled = [=](int k) { return scale * values[k]; };
    const Index at = field * plain.pitch + plain.offset(strip.at);
    if (full != nullptr) {
      double* to = full.row(at, strip.count);
      for_each_lane(strip.count, [=](int k) { to[k] = scaled(k); });
    } else if (layout.half != 0) {
      store_split(layout, single.from(field * layout.pitch), strip, scaled);
    } else if (single != nullptr) {
      float* to = single.row(at, strip.count);
      for_each_lane(strip.count, [=](int k) { to[k] = static_cast<float>(scaled(k)); });
    }
  }

  /// `plain` counts unless the array has a split layout of its own.
  KOKKOS_INLINE_FUNCTION void prefetch(const Strides& plain, int field, const Strip& strip) const {
    const Strides& order = layout.half != 0 ? layout : plain;
    prefetch_strip(order, single, field, strip);
    prefetch_strip(order, full, field, strip);
  }

  /// The reverse of `store`, for an array that is split or in double precision.
  KOKKOS_INLINE_FUNCTION void load(const Strides& plain, int field, const Strip& strip, double scale,
                                   double* values) const {
    if (full != nullptr) {
      const double* from = full.row(field * plain.pitch + plain.offset(strip.at), strip.count);
      for_each_lane(strip.count, [=](int k) { values[k] = scale * from[k]; });
      return;
    }
    load_split(layout, single.from(field * layout.pitch), strip,
               [=](int k, float value) { values[k] = scale * value; });
  }
};

}  // namespace kiln::detail
