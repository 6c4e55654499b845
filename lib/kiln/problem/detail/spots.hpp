#pragma once
// Sites away from the nodes, for the few nodes of a strip that a body treats apart from the rest.

#include "kiln/problem/detail/sites.hpp"

namespace kiln::detail {

/// One site of a strip, which can be moved and given another state.
class Spot {
 public:
  KOKKOS_INLINE_FUNCTION Spot(const Sites& strip, int k) : sites_(strip) {
    sites_.count = 1;
    if (strip.along >= 0) {
      x_ = strip.coordinate[k];
      sites_.coordinate = &x_;
    }
    sites_.u += k;
    sites_.on_grid += k;
    sites_.node[0] += k;
    sites_.in_cells = false;
    sites_.marks = nullptr;
  }
  Spot(const Spot&) = delete;
  Spot& operator=(const Spot&) = delete;
  ~Spot() = default;

  KOKKOS_INLINE_FUNCTION const Sites& sites() const { return sites_; }
  KOKKOS_INLINE_FUNCTION const Sites& move_to(const Coordinates& point) {
    const GridMetrics& metrics = *sites_.metrics;
    const double within[3] = {wrapped(metrics, 0, point[0]), wrapped(metrics, 1, point[1]),
                              wrapped(metrics, 2, point[2])};
    KILN_UNROLL
    for (int axis = 0; axis < 3; ++axis) sites_.elsewhere[axis] = entry_of(within, metrics.axis_of[axis]);
    x_ = entry_of(sites_.elsewhere, sites_.along);
    return sites_;
  }
  /// A value for each field, so far apart. They must outlive this.
  KOKKOS_INLINE_FUNCTION void set_state(const double* values, int pitch = 1) {
    sites_.u = values;
    sites_.pitch = pitch;
    sites_.partner = 0;
  }

 protected:
  Sites sites_;

 private:
  double x_ = 0;
};

/// Some entries of a strip, whose terms are evaluated at once. With a `Width` of 1 the strip has one entry,
/// and all loops over them vanish.
template <int Width>
class Entries {
 public:
  /// Terms that read the neighbours of their nodes need them `singly`.
  KOKKOS_FORCEINLINE_FUNCTION explicit Entries(bool singly = false) : singly_(singly) {}

  KOKKOS_FORCEINLINE_FUNCTION bool any() const { return count_ > 0; }
  KOKKOS_FORCEINLINE_FUNCTION bool is_full() const { return Width == 1 || singly_ ? any() : count_ == Width; }
  /// If there are any.
  KOKKOS_FORCEINLINE_FUNCTION int count() const { return Width == 1 ? 1 : count_; }
  KOKKOS_FORCEINLINE_FUNCTION int operator[](int n) const { return Width == 1 ? 0 : entries_[n]; }

  /// Returns its place.
  KOKKOS_FORCEINLINE_FUNCTION int add(int k) {
    const int n = Width == 1 ? 0 : count_;
    entries_[n] = k;
    count_ = n + 1;
    return n;
  }
  KOKKOS_FORCEINLINE_FUNCTION void clear() { count_ = 0; }
  /// Those for whose place test(n) holds.
  template <class Test>
  KOKKOS_FORCEINLINE_FUNCTION Entries those(const Test& test) const {
    Entries kept;
    for (int n = 0; n < count(); ++n) {
      kept.entries_[Width == 1 ? 0 : kept.count_] = (*this)[n];
      kept.count_ += test(n) ? 1 : 0;
    }
    return kept;
  }

 private:
  bool singly_;
  int count_ = 0;
  int entries_[Width];
};

/// A Spot for each of some Entries. A formula costs little more at a dozen sites than at one.
template <int Width>
class Spots : Spot {
 public:
  /// So many fields keep the state that they have in the strip. The sites have no position yet.
  KOKKOS_FORCEINLINE_FUNCTION Spots(const Sites& strip, const Entries<Width>& entries, int fields)
      : Spots(strip, entries[0], entries.count()) {
    if (count() == 1) return;
    for (int field = 0; field < fields; ++field) {
      for (int n = 0; n < count(); ++n) state_[field][n] = strip.state(field, entries[n]);
    }
  }
  /// For terms that use no field.
  KOKKOS_FORCEINLINE_FUNCTION Spots(const Sites& strip, int k, int count) : Spot(strip, k) {
    if (Width == 1 || count == 1) return;
    sites_.count = count;
    sites_.along = Sites::scattered;
    sites_.coordinate = points_[0];
    sites_.is_flat = true;
    set_state(state_[0]);
  }

  using Spot::sites;
  KOKKOS_FORCEINLINE_FUNCTION int count() const { return Width == 1 ? 1 : sites_.count; }

  /// To the Coordinates point_of(n).
  template <class Point>
  KOKKOS_FORCEINLINE_FUNCTION const Sites& move_to(const Point& point_of) {
    if (count() == 1) return Spot::move_to(point_of(0));
    const GridMetrics& metrics = *sites_.metrics;
    double* const rows[3] = {points_[metrics.axis_of[0]], points_[metrics.axis_of[1]],
                             points_[metrics.axis_of[2]]};
    const int points = count();
    KILN_INDEPENDENT
    for (int n = 0; n < points; ++n) {
      const Coordinates point = point_of(n);
      KILN_UNROLL
      for (int d = 0; d < 3; ++d) rows[d][n] = point[d];
    }
    for (int d = 0; d < 3; ++d) {
      for (int n = 0; metrics.layout.periodic[d] && n < points; ++n)
        rows[d][n] = wrapped(metrics, d, rows[d][n]);
    }
    return sites_;
  }
  /// A row of `Width` values for each field.
  KOKKOS_FORCEINLINE_FUNCTION void set_state(const double* values) { Spot::set_state(values, Width); }

  /// The sites from one place to before another.
  KOKKOS_FORCEINLINE_FUNCTION Sites part(int first, int end) const {
    Sites some = sites_;
    if constexpr (Width > 1) {
      some.count = end - first;
      some.coordinate += first;
      some.u += first;
    }
    return some;
  }

 private:
  static_assert(Width == 1 || Width == Sites::most_scattered);

  alignas(row_alignment) double points_[Width > 1 ? 3 : 1][Width];
  alignas(row_alignment) double state_[Width > 1 ? max_fields : 1][Width];
};

}  // namespace kiln::detail
