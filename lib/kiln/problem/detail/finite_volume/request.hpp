#pragma once
// A Query at some Sites, for the parts of the discretisation that evaluate it more than once.

#include "kiln/grid/detail/afresh.hpp"
#include "kiln/problem/detail/sites.hpp"

namespace kiln::detail {

class NearRequest {
 public:
  KOKKOS_FORCEINLINE_FUNCTION NearRequest(const Query& query, const Sites& sites)
      : query_(query), sites_(sites) {}

  KOKKOS_FORCEINLINE_FUNCTION const Query& query() const { return query_; }
  KOKKOS_FORCEINLINE_FUNCTION const Sites& sites() const { return sites_; }

 private:
  const Query& query_;
  const Sites& sites_;
};

/// A Query at one node or face, in a third of the registers.
class PackedRequest {
 public:
  KOKKOS_FORCEINLINE_FUNCTION PackedRequest(const Query& query, const Sites& site)
      : t_(site.t), u_(site.u), on_grid_(site.on_grid), node_{site.node[0], site.node[1], site.node[2]} {
    const Variable& by = query.variable;
    query_.push(by.point, 32).push(by.gradient + 1, 4).push(by.field, max_fields);
    query_.push(query.component, label_count).push(query.field, max_fields);
    query_.push(static_cast<int>(query.term), 32);
    site_.push(site.is_flat).push(site.marks != nullptr).push(site.partner != 0).push(site.pitch != 0);
    site_.push(site.side, 2).push(site.normal + 1, 4);
    // Here and now, or the compiler might keep the parts until their next use.
    query_ = query_.anew();
    site_ = site_.anew();
  }

  KOKKOS_FORCEINLINE_FUNCTION double t() const { return t_; }
  KOKKOS_FORCEINLINE_FUNCTION Query query() const {
    Bits bits = query_.anew();
    return {static_cast<Term>(bits.pop(32)),
            bits.pop(max_fields),
            bits.pop(label_count),
            {bits.pop(max_fields), bits.pop(4) - 1, bits.pop(32)}};
  }
  /// It is where Terms::sites puts it.
  template <class Terms>
  KOKKOS_FORCEINLINE_FUNCTION Sites site(const Terms& terms) const {
    Bits bits = site_.anew();
    const int normal = bits.pop(4) - 1;
    Sites site = terms.sites({{node_[0], node_[1], node_[2]}, 1, 1}, normal, bits.pop(2));
    site.u = u_;
    site.on_grid = on_grid_;
    if (bits.pop(2) == 0) site.pitch = 0;
    if (bits.pop(2) == 0) site.partner = 0;
    if (bits.pop(2) == 0) site.marks = nullptr;
    site.is_flat = bits.pop(2) != 0;
    return site.alone();
  }

 private:
  static_assert(term_count <= 32);

  // A stack of small numbers in one register. Bit fields would be passed byte by byte.
  struct Bits {
    unsigned word = 0;

    // The number is below the `limit`, which is a power of two.
    KOKKOS_FORCEINLINE_FUNCTION Bits& push(int number, unsigned limit) {
      word = word * limit + number;
      return *this;
    }
    KOKKOS_FORCEINLINE_FUNCTION Bits& push(bool flag) { return push(flag ? 1 : 0, 2); }
    KOKKOS_FORCEINLINE_FUNCTION int pop(unsigned limit) {
      const unsigned number = word % limit;
      word /= limit;
      return static_cast<int>(number);
    }
    KOKKOS_FORCEINLINE_FUNCTION Bits anew() const { return {afresh(word)}; }
  };

  double t_;
  const double *u_, *on_grid_;
  int node_[3];
  Bits query_, site_;
};

/// For a far problem: see lean.hpp. It stays packed across calls, and is unpacked for each use.
template <class Terms>
class FarRequest {
 public:
  KOKKOS_FORCEINLINE_FUNCTION FarRequest(const Terms& terms, const PackedRequest& packed, const Sites& place)
      : terms_(terms), packed_(packed), x_{place.elsewhere[0], place.elsewhere[1], place.elsewhere[2]} {}

  KOKKOS_FORCEINLINE_FUNCTION Query query() const { return packed_.query(); }
  KOKKOS_FORCEINLINE_FUNCTION Sites sites() const {
    Sites site = packed_.site(terms_);
    KILN_UNROLL
    for (int axis = 0; axis < 3; ++axis) site.elsewhere[axis] = x_[axis];
    return site;
  }

 private:
  const Terms& terms_;
  PackedRequest packed_;
  double x_[3];
};

}  // namespace kiln::detail
