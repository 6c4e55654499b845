#pragma once

#include "kiln/problem/detail/shape/conditions.hpp"

namespace kiln::detail {

/// The second pass over a body, which finds the nodes that have a given value. It reads of a neighbour only
/// the marks that it does not change.
template <class Problem>
class Holding {
 public:
  KOKKOS_INLINE_FUNCTION Holding(const Terms<Problem, false>& terms, Conditions<Problem>& conditions,
                                 const Strip& strip)
      : terms_(terms),
        form_(terms.job.form),
        metrics_(terms.job.metrics),
        strip_(strip),
        conditions_(conditions) {}

  /// Makes each node free, held or neither. A fixed region comes first. A node that is held keeps
  /// mark::value_surface only if the surface holds it.
  KILN_NOINLINE KOKKOS_FUNCTION void find_nodes() {
    int fixed[strip_width];
    find_fixed(fixed);
    const bool has_surface = form_.has_value(surface_label);
    const Layout& layout = metrics_.layout;
    Marks* row = terms_.row(metrics_.body.marks, strip_, layout.stride[layout.dim - 1]);
    const NodeAt first = terms_.node(strip_, 0);
    bool is_on_wall = false;
    for (int face = 2; face < 2 * layout.dim; ++face)
      is_on_wall = is_on_wall || first.is_at_wall(face / 2, face % 2);
    const int count = strip_.count;
    Marks
        near[strip_width];  // mark::solid, if the node or a neighbour has it and the node is not plainly free
    for (int k = 0; k < count; ++k) near[k] = row[k];
    for (int d = 0; d < layout.dim; ++d) {
      const Index stride = layout.stride[d];
      for (int k = 0; k < count; ++k) near[k] |= row[k - stride] | row[k + stride];
    }
    for (int k = 1; !is_on_wall && k + 1 < count; ++k) {
      const bool is_free = ((row[k] & (mark::solid | mark::value_surface)) == mark::solid) & (fixed[k] < 0);
      row[k] = is_free ? with_label(row[k], 0) | mark::free : row[k];
      near[k] = is_free ? 0 : near[k];
    }
    for_each_where(
        count, [&](int k) { return (near[k] & mark::solid) != 0; },
        [&](int k) {
          Marks marks = row[k];
          const NodeAt node = terms_.node(strip_, k);
          const bool is_solid = (marks & mark::solid) != 0;
          const bool is_beyond = (marks & (mark::interior | mark::value_surface)) == mark::value_surface;
          int label = is_solid ? fixed[k] : -1;
          if (label < 0 && is_solid && (!is_beyond || (marks & mark::inside) != 0))
            label = label_on_walls(node);
          if (label >= 0) {
            marks &= ~mark::value_surface;
          } else if (is_beyond) {
            label = label_of(marks);
          } else if (!is_solid && has_surface) {
            label = label_from_neighbours(node);
            if (label >= 0) marks |= mark::value_surface;
          }
          node.marks() =
              with_label(marks, imax(label, 0)) | (label >= 0 ? mark::held : (is_solid ? mark::free : 0));
        });
  }

 private:
  // The label of the last fixed region that has each node in it or on its edge, or -1.
  KOKKOS_INLINE_FUNCTION void find_fixed(int* labels) const {
    for (int k = 0; k < strip_.count; ++k) labels[k] = -1;
    const std::uint64_t regions = form_.patches.on[Patches::volume];
    const int corners = 1 << metrics_.layout.dim;
    for (int corner = -1; regions != 0 && corner < (metrics_.is_cell_centred ? 0 : corners); ++corner) {
      Sites sites = terms_.sites(strip_);
      sites.marks = nullptr;
      double x[strip_width];
      for (int d = 0; corner >= 0 && d < metrics_.layout.dim; ++d) {
        double& elsewhere = sites.elsewhere[metrics_.axis_of[d]];
        elsewhere = conditions_.nudged(d, elsewhere, has_bit(corner, d));
        for (int k = 0; d == 0 && k < strip_.count; ++k)
          x[k] = conditions_.nudged(0, sites.coordinate[k], has_bit(corner, 0));
        sites.coordinate = x;
      }
      for (int region = 0; regions >> region != 0; ++region) {
        if (!Patches::has(regions, region)) continue;
        double truth[strip_width];
        terms_.call(terms_.query(Term::where, region), sites, truth, nullptr);
        for (int k = 0; k < strip_.count; ++k)
          labels[k] = truth[k] != 0 ? imax(labels[k], first_region_label + region) : labels[k];
      }
    }
  }

  // Of the value that a wall gives a node on it, or -1. Where the two kinds meet, the value wins.
  KOKKOS_INLINE_FUNCTION int label_on_walls(const NodeAt& node) {
    int found = -1;
    for (int wall = 0; !metrics_.is_cell_centred && wall < 2 * metrics_.layout.dim; ++wall) {
      const int d = metrics_.axis_of[wall / 2];
      if (!node.is_at_wall(d, wall % 2) || !form_.has_value(wall) || !(node.aperture(d, wall % 2) > 0))
        continue;
      Coordinates point = node.is(mark::inside) ? node.position() : node.anchor();
      for (int corner = -1; corner < (form_.patches.on[wall] != 0 ? 1 << metrics_.layout.dim : 0); ++corner) {
        Coordinates beside = corner < 0 ? point : conditions_.nudged(point, corner);
        beside[d] = node.position()[d];
        const int label = conditions_.label(wall, beside);
        if (form_.gives_value(label)) found = imax(found, label);
      }
    }
    return found;
  }

  // A node with no volume holds the value between it and a neighbour, if there is one.
  KOKKOS_INLINE_FUNCTION int label_from_neighbours(const NodeAt& node) {
    for (int face = 0; face < 2 * metrics_.layout.dim; ++face) {
      const int d = face / 2;
      const NodeAt near = node.beside(d, face % 2);
      if (node.is_at_wall(d, face % 2) || !near.is(mark::interior)) continue;
      const int digits =
          form_.patches.on[surface_label] != 0 ? 15 : (metrics_.body.anchor != nullptr ? 5 : 0);
      const double reach = conditions_.reach_of_surface(near, d, 1 - face % 2, 1, digits);
      const int label = conditions_.label(surface_label, node.towards(d, face % 2, 1 - reach));
      if (!form_.gives_value(label)) continue;
      // One step of the anchor's rounding further in.
      const Coordinates anchor = node.towards(d, face % 2, 1 - reach + 1.0 / Body::Anchor::unit);
      if (metrics_.body.anchor != nullptr)
        metrics_.body.anchor[node.offset()] = node.pack<Body::Anchor>(anchor);
      return label;
    }
    return -1;
  }

  const Terms<Problem, false>& terms_;
  const FieldForm& form_;
  const GridMetrics& metrics_;
  const Strip& strip_;
  Conditions<Problem>& conditions_;
};

}  // namespace kiln::detail
