#pragma once
// What a body, its patches and its fixed regions leave of a grid's control volumes and faces.

#include <cstdint>
#include <cstring>

#include "kiln/core/detail/reduction.hpp"
#include "kiln/grid/detail/layout.hpp"

namespace kiln::detail {

/// What one node is to one field.
using Marks = std::uint32_t;

namespace mark {
/// The face on this side is open, and the node beyond it is an ordinary neighbour.
KOKKOS_INLINE_FUNCTION constexpr Marks linked(int d, int side) { return 1U << (2 * d + side); }
/// On this side a given value lies short of the next node.
KOKKOS_INLINE_FUNCTION constexpr Marks crossing(int d, int side) { return 1U << (6 + 2 * d + side); }
constexpr Marks any_crossing = 63U << 6;
/// The upper face is linked, and wholly open.
KOKKOS_INLINE_FUNCTION constexpr Marks whole_face(int d) { return 1U << (12 + d); }
constexpr Marks inside = 1U << 15;         ///< the node lies in the body, or on its surface
constexpr Marks interior = 1U << 16;       ///< and not on its surface
constexpr Marks solid = 1U << 17;          ///< some of its control volume is in the body
constexpr Marks whole = 1U << 18;          ///< all of it is
constexpr Marks free = 1U << 19;           ///< it has an unknown
constexpr Marks held = 1U << 20;           ///< it has the value that its label gives
constexpr Marks regular = 1U << 21;        ///< its equation is that of the box
constexpr Marks flux_surface = 1U << 22;   ///< a surface with a flux, or none, passes through its volume
constexpr Marks value_surface = 1U << 23;  ///< one with a value does; or it is held for that surface
constexpr Marks stiff = 1U << 24;          ///< it follows its neighbours far faster than a whole cell would
constexpr Marks cut_off = 1U << 25;        ///< its piece of the body meets nothing that fixes a level
constexpr int label_shift = 26;
constexpr Marks label = 63U << label_shift;
}  // namespace mark

/// Whether results show a node. Others may have an unknown too, for the part of their volume in the body.
KOKKOS_INLINE_FUNCTION constexpr bool is_shown(Marks marks) {
  return (~marks & (mark::inside | mark::solid)) == 0;
}

/// Whether a node counts in the error of a step. A stiff one only follows others.
constexpr Marks time_error_mask = mark::free | mark::stiff;
KOKKOS_INLINE_FUNCTION constexpr bool has_time_error(Marks marks) {
  return (marks & time_error_mask) == mark::free;
}

/// A label names a part of the boundary: a Side, or after those a patch or a fixed region.
constexpr int surface_label = 6;
constexpr int first_region_label = 7;
constexpr int label_count = 64;

KOKKOS_INLINE_FUNCTION constexpr int label_of(Marks marks) {
  return static_cast<int>(marks >> mark::label_shift);
}
KOKKOS_INLINE_FUNCTION constexpr Marks with_label(Marks marks, int label) {
  return (marks & ~mark::label) | static_cast<Marks>(label) << mark::label_shift;
}

/// Three numbers from -1 to 1, each in a field of so many bits.
template <class Word, int Bits>
struct Packed {
  static constexpr int unit = 1 << (Bits - 1);

  KOKKOS_INLINE_FUNCTION static Word put(double number, int place) {
    return static_cast<Word>(min(max(number, -1) * unit + unit + 0.5, 2 * unit - 1)) << (Bits * place);
  }
  KOKKOS_INLINE_FUNCTION static double get(Word word, int place) {
    return (static_cast<int>(word >> (Bits * place) & ((Word{1} << Bits) - 1)) - unit) * (1.0 / unit);
  }
};

/// A face with a given value short of the next node. Its open share and its reach, which is the distance from
/// the free node to the value in spacings, both fit in the aperture's place, as the bits of a negative float.
class CrossedFace {
 public:
  static constexpr int reach_digits = 20;  ///< in binary, if the face is wholly open

  KOKKOS_INLINE_FUNCTION explicit CrossedFace(float aperture) {
    memcpy(&code_, &aperture, sizeof code_);
    code_ -= least_negative;
  }
  /// The reach is rounded down, so that it stays within the body.
  KOKKOS_INLINE_FUNCTION static float as_aperture(double open, double reach) {
    const auto share = static_cast<std::uint32_t>(max(open * unit + 0.5, 1));
    const std::uint32_t bits =
        least_negative + (share >= unit
                              ? whole + static_cast<std::uint32_t>(reach * (1 << reach_digits))
                              : share * unit + static_cast<std::uint32_t>(min(reach * unit, unit - 1)));
    float aperture = 0;
    memcpy(&aperture, &bits, sizeof aperture);
    return aperture;
  }

  KOKKOS_INLINE_FUNCTION double open() const {
    const std::uint32_t share = code_ / unit;
    return share >= unit ? 1 : share * (1.0 / unit);
  }
  KOKKOS_INLINE_FUNCTION double reach() const {
    return code_ >= whole ? (code_ - whole) * (1.0 / (1 << reach_digits)) : code_ % unit * (1.0 / unit);
  }
  /// With a floor that bounds the matrix.
  KOKKOS_INLINE_FUNCTION double bounded_reach() const { return max(reach(), 1e-4); }

 private:
  // The few faces that are partly open have 15 digits for each number, as many as a cut finds.
  static constexpr std::uint32_t unit = 1 << 15;
  static constexpr std::uint32_t whole = unit * unit;
  static constexpr std::uint32_t least_negative = 0x80800000;  // of the normal floats

  std::uint32_t code_ = 0;
};

/// The surface within one control volume that has one flux.
struct SurfaceElement {
  using Centre = Packed<std::uint64_t, 14>;
  using Distance = Packed<std::uint64_t, 16>;

  static constexpr double least_area = 2e-38;  ///< of which a float keeps the sign

  float signed_area;        ///< negative if the next element is in this control volume too
  std::uint32_t halves[2];  ///< of a word with the centre, the label and the distance, from its lowest bit

  KOKKOS_INLINE_FUNCTION static SurfaceElement of(double area, int label, double distance,
                                                  std::uint64_t centre, bool is_last) {
    const std::uint64_t word = centre | static_cast<std::uint64_t>(label) << 42 | Distance::put(distance, 3);
    return {static_cast<float>(is_last ? area : -max(area, least_area)),
            {static_cast<std::uint32_t>(word), static_cast<std::uint32_t>(word >> 32)}};
  }
  KOKKOS_INLINE_FUNCTION double area() const { return abs(static_cast<double>(signed_area)); }
  KOKKOS_INLINE_FUNCTION bool is_last() const { return !(signed_area < 0); }
  /// In spacings from the node.
  KOKKOS_INLINE_FUNCTION std::uint64_t centre() const { return halves[0] | std::uint64_t{halves[1]} << 32; }
  KOKKOS_INLINE_FUNCTION int label() const { return static_cast<int>(centre() >> 42) % label_count; }
  /// From the node along the outward normal, in its widest spacing; negative if the node is outside.
  KOKKOS_INLINE_FUNCTION double distance() const { return Distance::get(centre(), 3); }
};

/// The arrays have the grid's layout, with a plane for each field. They are null on a plain box.
struct Body {
  using Anchor = Packed<std::uint32_t, 10>;
  static constexpr int most_slots = 2;

  ArrayView<Marks> marks = {};
  ArrayView<float> volume = {};  ///< the share of the control volume
  /// The open share of the face above each node, by direction and then by field; if negative, a CrossedFace.
  /// A wall counts as a face.
  ArrayView<float> aperture = {};
  /// A point of the body in each control volume that is not whole, in spacings from the node. Null if there
  /// are no such volumes, or no term that would tell.
  ArrayView<std::uint32_t> anchor = {};
  /// A list, in no order, whose first entry is empty. Where the surface may be so large that a list would
  /// save nothing, each node has `slots` entries instead.
  ArrayView<SurfaceElement> elements = {};
  /// Where those of a node with mark::flux_surface begin in the list, if it is one.
  ArrayView<int> first_element = {};
  /// By direction and node: whether an interface lies as near as a neighbour. Null unless a term is blocky.
  ArrayView<const unsigned char> near_interface[3] = {};
  int slots = 0;  ///< the most elements that a node has
  int fields = 0;
  bool has_crossings = false;

  KOKKOS_INLINE_FUNCTION bool exists() const { return marks != nullptr; }
  /// Where the surface of the node at an offset begins in `elements`.
  KOKKOS_INLINE_FUNCTION Index elements_of(Index node) const {
    return first_element != nullptr ? first_element[node] : slots * node;
  }
  /// From a node's offset in the arrays with one plane a field, to its offset in those with several.
  KOKKOS_INLINE_FUNCTION Index plane(const Layout& layout, int number) const {
    return layout.pitch * fields * number;
  }
};

/// The marks of a field along a strip, or null on a plain box.
KOKKOS_INLINE_FUNCTION const Marks* row_of_marks(const ArrayView<const Marks>& marks, const Strides& layout,
                                                 int field, const Strip& strip) {
  return marks == nullptr ? nullptr : marks.row(field * layout.pitch + layout.offset(strip.at), strip.count);
}

/// Moves k on to the next of a strip's nodes that passes a test, or returns false. Few nodes lie on a
/// surface, so a host skips the others a vector at a time.
template <class Test>
KOKKOS_FORCEINLINE_FUNCTION bool find_next(int& k, int count, const Test& test) {
  constexpr int lanes = 16;
  if (++k < count && test(k)) return true;
  for (; KILN_GPU == 0 && k + lanes <= count; k += lanes) {
    int first = lanes;
    for (int n = 0; n < lanes; ++n) first = imin(first, test(k + n) ? n : lanes);
    if (first == lanes) continue;
    k += first;
    return true;
  }
  while (k < count && !test(k)) ++k;
  return k < count;
}

/// Calls use(n) for each bit that is set, from the lowest.
template <class Use>
KOKKOS_FORCEINLINE_FUNCTION void for_each_bit(std::uint64_t bits, const Use& use) {
#if KILN_GPU
  for (int n = 0; bits != 0; ++n, bits >>= 1) {
    if ((bits & 1U) != 0) use(n);
  }
#else
  for (; bits != 0; bits &= bits - 1) use(__builtin_ctzll(bits));
#endif
}

/// Calls use(k) for each of a strip's nodes that passes a test. A host tests many at once, which spares it a
/// mispredicted branch for each.
template <class Test, class Use>
KOKKOS_FORCEINLINE_FUNCTION void for_each_where(int count, const Test& test, const Use& use) {
#if KILN_GPU
  if (count > 0 && test(0)) use(0);
#else
  constexpr int lanes = 32;
  for (int first = 0; first < count; first += 2 * lanes) {
    std::uint64_t found = 0;
    for (int part = first; part < imin(count, first + 2 * lanes); part += lanes) {
      std::uint32_t bits = 0;
      const auto take = [&](int n) KILN_INLINE_LAMBDA { bits |= (test(part + n) ? 1U : 0U) << n; };
      if (part + lanes <= count) {
        for (int n = 0; n < lanes; ++n) take(n);
      } else {
        for (int n = 0; n < count - part; ++n) take(n);
      }
      found |= std::uint64_t{bits} << (part - first);
    }
    for_each_bit(found, [&](int n) KILN_INLINE_LAMBDA { use(first + n); });
  }
#endif
}

/// Calls `use` with a test of a strip's nodes: whether its marks are the `wanted` ones under a
/// mask. Without marks all pass, and the loops that `use` makes are those of a box.
template <class Use>
KOKKOS_FORCEINLINE_FUNCTION void with_test(const Marks* marks, Marks mask, Marks wanted, const Use& use) {
  if (marks == nullptr) return use(Always{});
  use([=](int k) { return (marks[k] & mask) == wanted; });
}

}  // namespace kiln::detail
