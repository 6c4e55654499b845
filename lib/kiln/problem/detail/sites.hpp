#pragma once
// The contract between the discretisation and a problem. A problem is a copyable struct with
//
//   template <bool WithSlope>
//   KOKKOS_FUNCTION void evaluate(const Query&, const Sites&, double* value, double* slope) const;
//
// that fills sites.count values and, if WithSlope, their derivatives with respect to query.variable. It is
// asked only for terms that its Structure has, and for slopes only by fields that the term's TermUse names. A
// broad problem is also asked for that of Term::body, and gives a smooth function whose root is the surface,
// or 0. Two `static constexpr` members spare the compiler what a problem cannot need: `bool may_have_shape`,
// for bodies and regions, and `Outline outline`. A GPU also needs `evaluate_one`, which is `evaluate` for a
// single site, and for inlining. See Lean::evaluate for its further arguments.

#include "kiln/grid/detail/afresh.hpp"
#include "kiln/grid/detail/node_geometry.hpp"
#include "kiln/problem/detail/structure.hpp"

namespace kiln::detail {

/// What holds for every problem of a type.
struct Outline {
  /// It is not compiled for one problem, and so may have any term; those of maps may be cellwise.
  bool is_broad = false;
  int dimensions = 3;    ///< at most
  unsigned terms = ~0U;  ///< a bit for each Term that it may have
  bool tensor = true;    ///< the diffusion may have components off the diagonal
  bool source_gradients = true,
       flux_gradients = true;   ///< the source, and any other term, may use derivatives
  int fields = max_fields;      ///< at most
  bool reads_nodes = false;     ///< any term may read the nodes around its site, as derivatives do
  unsigned gradient_terms = 0;  ///< a bit for each Term that a GPU thread passes a Gradient

  KOKKOS_INLINE_FUNCTION constexpr bool has(Term term) const {
    return (terms >> static_cast<int>(term) & 1U) != 0;
  }
  KOKKOS_INLINE_FUNCTION constexpr bool takes_gradient(Term term) const {
    return (gradient_terms >> static_cast<int>(term) & 1U) != 0;
  }
  /// Whether its terms need no more of a site than the point, one field and that field's derivatives.
  KOKKOS_INLINE_FUNCTION constexpr bool has_plain_sites() const { return fields == 1 && !has(Term::rate); }
  KOKKOS_INLINE_FUNCTION constexpr bool is_star() const {
    return !tensor && !flux_gradients && !has(Term::rate);
  }
  /// Whether nothing but the field itself diffuses, along the axes.
  KOKKOS_INLINE_FUNCTION constexpr bool is_simple() const {
    return is_star() && !has(Term::potential) && !has(Term::velocity) && !has(Term::drift);
  }
  /// The part of it that a star stencil on a plain box needs.
  constexpr Outline narrowed() const {
    if (!is_broad) return *this;
    return {is_broad, dimensions, terms & ~(1U << static_cast<int>(Term::rate)), false, source_gradients,
            false,    fields};
  }
};

/// Who asks for terms. A member's stack counts for a GPU's kernel even if it is never called, so a struct
/// leaves out what cannot be asked for.
enum class Caller {
  strips,
  node,          ///< never for Term::initial or Term::exact
  unforced_node  ///< nor for Term::forcing
};

/// What to differentiate by.
struct Variable {
  int field = 0;
  int gradient = -1;  ///< the axis of a first derivative of the field; -1 for its value
  int point = 0;      ///< for Term::rate: which neighbour, as a stencil point in storage order
};

struct Query {
  Term term;
  int field;
  int component = 0;
  Variable variable = {};
};

/// A strip of nodes, or of the faces beside them, at which terms are evaluated. Axes are the user's.
/// Its pointers are rows of the solver's Views, or lie on a kernel's stack.
struct Sites {
  /// As `along`: they lie anywhere, and have no derivatives. `coordinate` has a row of so many for each axis.
  static constexpr int scattered = 3, most_scattered = KILN_GPU ? 1 : 64;

  int count;
  int along;  ///< the axis that the strip runs along; -1 for a Lean problem's one site
  double t;
  const double* coordinate;              ///< on that axis, for each site
  double elsewhere[3];                   ///< the coordinates on the other axes; 0 beyond the dimension
  const double* u;                       ///< field 0 at the first site's node
  Index pitch;                           ///< from one field to the next
  Index partner = 0;                     ///< on faces: from the node to the one across the face
  const GridMetrics* metrics = nullptr;  ///< null when there are no neighbours
  int node[3] = {};                      ///< of the first site, in storage order
  int cell[3] = {};  ///< if they are `in_cells`, the first of those, by axis; -1 for a ghost
  /// What `u` was before it was moved or replaced. Derivatives come from here.
  const double* on_grid = u;
  /// If set, only the sites with the mark `sound` lie wholly in the body. The results at others are not used.
  const Marks* marks = nullptr;
  Marks sound = 0;
  signed char normal = -1;            ///< on faces: their direction,
  unsigned char side = 0;             ///< and their side of the nodes
  bool is_flat = metrics == nullptr;  ///< all derivatives count as zero
  /// The sites are the centres of consecutive cells, as far as a cellwise term can tell.
  bool in_cells = false;

  /// The only site, with all its coordinates in `elsewhere`, so that no pointer leads to a thread's stack.
  KOKKOS_FORCEINLINE_FUNCTION Sites alone() const {
    Sites site = *this;
    site.count = 1;
    site.along = -1;
    site.coordinate = nullptr;
    return site;
  }
  KOKKOS_INLINE_FUNCTION bool is_sound(int k) const { return marks == nullptr || (marks[k] & sound) != 0; }
  KOKKOS_INLINE_FUNCTION bool are_scattered() const { return KILN_GPU == 0 && along == scattered; }
  /// Only a problem with a shape is asked for scattered sites.
  template <bool Shaped = true>
  KOKKOS_INLINE_FUNCTION double position(int axis, int k) const {
    if (Shaped && are_scattered()) return coordinate[axis * most_scattered + k];
    return axis == along ? coordinate[k] : entry_of(elsewhere, axis);
  }
  KOKKOS_INLINE_FUNCTION Coordinates point(int k) const {
    return {{position(metrics->axis_of[0], k), position(metrics->axis_of[1], k),
             position(metrics->axis_of[2], k)}};
  }
  /// On a face, the mean of its two nodes.
  KOKKOS_INLINE_FUNCTION double state(int field, int k) const {
    const double* here = u + field * pitch + k;
    return partner == 0 ? here[0] : 0.5 * (here[0] + here[partner]);
  }
  /// The derivative by a coordinate. At a node it is central, and one-sided on a wall or a surface. On a face
  /// it is the difference across it, or along it the mean of its two nodes'.
  KOKKOS_INLINE_FUNCTION double gradient(int field, int axis, int k) const {
    return has_plain_gradients() ? plain_gradient(field, axis, k) : any_gradient(field, axis, k);
  }
  /// The same for a single site, without a call. There is no body unless `Shaped`.
  template <bool Shaped>
  KOKKOS_FORCEINLINE_FUNCTION double lean_gradient(int field, int axis) const {
    if (is_flat) return 0;
    if (Shaped) return gradient_by_nodes(field, axis, 0);
    if (normal < 0) return plain_gradient(field, axis, 0);
    double on_face = 0;
    gradients_on_faces(field, axis, &on_face);
    return on_face;
  }
  /// Whether the sites are nodes of a plain box.
  KOKKOS_INLINE_FUNCTION bool has_plain_gradients() const {
    return is_flat || (normal < 0 && !metrics->body.exists());
  }
  KOKKOS_INLINE_FUNCTION double plain_gradient(int field, int axis, int k) const {
    if (is_flat) return 0;
    const int d = metrics->axis_of[axis];
    const int i = entry_of(node, d) + (d == 0 ? k : 0);
    const Index stride = metrics->layout.stride[d];
    const double* here = on_grid + field * metrics->layout.pitch + k;
    const GridMetrics::Line& line = metrics->lines[d];
    return line.slope[0][i] * (here[-stride] - here[0]) + line.slope[1][i] * (here[stride] - here[0]);
  }
  KILN_NOINLINE KOKKOS_FUNCTION double any_gradient(int field, int axis, int k) const {
    return gradient_by_nodes(field, axis, k);
  }
  KOKKOS_FORCEINLINE_FUNCTION double gradient_by_nodes(int field, int axis, int k) const {
    const int d = metrics->axis_of[axis];
    const Index* stride = metrics->layout.stride;
    const double* here = on_grid + field * metrics->layout.pitch + k;
    if (d == normal)
      return node_at(field, k).slope_across(d, side) * (here[(2 * side - 1) * stride[d]] - *here);
    double sum = 0;
    KILN_ROLLED
    for (int n = 0; n < (normal < 0 ? 2 : 4); ++n) {  // each side of each node
      const int across = imax(afresh<int>(normal), 0), by = n / 2 * (2 * side - 1);
      sum +=
          node_at(field, k).moved(across, by).half_derivative(afresh(d), n % 2, here + by * stride[across]);
    }
    return normal < 0 ? sum : sum / 2;
  }
  /// The same at all sites. Away from a surface these are loops that vectorise.
  KOKKOS_INLINE_FUNCTION void any_gradients(int field, int axis, double* out) const {
    const int d = metrics->axis_of[axis];
    if (normal < 0) {
      KILN_SIMD
      for (int k = 0; k < count; ++k) out[k] = plain_gradient(field, axis, k);
    } else {
      gradients_on_faces(field, axis, out);
    }
    if (!metrics->body.exists()) return;
    // Those are right where the nodes have all their neighbours, and not used where they have no volume.
    const Marks* near = &node_at(field, 0).marks();
    const Marks* far = near + (normal < 0 ? 0 : (2 * side - 1) * metrics->layout.stride[normal]);
    const Marks wanted = d == normal ? mark::linked(d, side) : mark::linked(d, 0) | mark::linked(d, 1);
    for (int k = 0; k < count; ++k) {
      const Marks common = near[k] & (d == normal ? wanted : far[k]);
      if (near[k] != 0 && (common & wanted) != wanted) out[k] = any_gradient(field, axis, k);
    }
  }
  KOKKOS_INLINE_FUNCTION void gradients_on_faces(int field, int axis, double* out) const {
    const int d = metrics->axis_of[axis];
    const Index across = (2 * side - 1) * metrics->layout.stride[normal];
    Sites beyond = *this;
    beyond.on_grid += across;
    set_entry(beyond.node, normal, entry_of(node, normal) + 2 * side - 1);
    if (d != normal) {
      KILN_SIMD
      for (int k = 0; k < count; ++k)
        out[k] = (plain_gradient(field, axis, k) + beyond.plain_gradient(field, axis, k)) / 2;
      return;
    }
    const double* here = on_grid + field * metrics->layout.pitch;
    const double* spacing = metrics->lines[d].spacing.row(entry_of(node, d) + side - 1, d == 0 ? count : 1);
    const int step = d == 0 ? 1 : 0;
    for (int k = 0; k < count; ++k)
      out[k] = (2 * side - 1) * (here[k + across] - here[k]) / spacing[k * step];
  }
  KOKKOS_INLINE_FUNCTION NodeAt node_at(int field, int k) const {
    return {*metrics, field, {node[0] + k, node[1], node[2]}};
  }
};

static_assert(sizeof(Sites) <= 128, "nvcc passes a larger struct through the stack");

}  // namespace kiln::detail
