#pragma once
// The passes over a body that find where values are given.

#include "kiln/problem/detail/shape/conditions.hpp"
#include "kiln/problem/detail/shape/cut_box.hpp"

namespace kiln::detail {

/// Both passes read of a neighbour only the marks that they do not change.
template <class Problem>
class Holding {
 public:
  KOKKOS_INLINE_FUNCTION Holding(const Terms<Problem, false>& terms, const Strip& strip)
      : terms_(terms),
        form_(terms.job.form),
        metrics_(terms.job.metrics),
        strip_(strip),
        conditions_(terms, strip) {}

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
    for (int k = -1; find_next(k, count, [&](int n) { return (near[n] & mark::solid) != 0; });) {
      Marks marks = row[k];
      const NodeAt node = terms_.node(strip_, k);
      const bool is_solid = (marks & mark::solid) != 0;
      const bool is_beyond = (marks & (mark::interior | mark::value_surface)) == mark::value_surface;
      int label = is_solid ? fixed[k] : -1;
      if (label < 0 && is_solid && (!is_beyond || (marks & mark::inside) != 0)) label = label_on_walls(node);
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
    }
  }

  /// Settles the aperture of the faces above each node, and of the walls.
  KILN_NOINLINE KOKKOS_FUNCTION void find_crossings() {
    for (int d = 0; d < metrics_.layout.dim; ++d) {
      const Index stride = metrics_.layout.stride[d];
      const Marks* marks = terms_.marks(strip_);
      float* aperture = &terms_.node(strip_, 0).aperture(d, 1);
      // So many nodes may have a wall half a cell below them.
      const int at_wall =
          !metrics_.is_cell_centred ? 0 : (d == 0 ? 1 : (strip_.at[d] == 0 ? strip_.count : 0));
      const auto needs_settling = [=](int k) {
        const Marks either = marks[k] | marks[k + stride];
        const bool is_plain = ((marks[k] & marks[k + stride] & mark::solid) != 0) &
                              ((either & (mark::held | mark::value_surface)) == 0);
        return (either != 0) & (!is_plain | (k < at_wall));
      };
      for (int k = -1; find_next(k, strip_.count, needs_settling);) {
        const Marks both = marks[k] & marks[k + stride];
        const Marks either = marks[k] | marks[k + stride];
        const NodeAt node = terms_.node(strip_, k);
        for (int side = 0; metrics_.is_cell_centred && side < 2; ++side) {
          if (node.is_at_wall(d, side) && node.is(mark::free)) link_wall(node, d, side);
        }
        if (node.is_at_wall(d, 1)) continue;
        if ((both & mark::solid) == 0) aperture[k] = 0;
        if ((either & (mark::held | mark::value_surface)) == 0) continue;
        // Beside a value the equations are those of the whole box, so that they are exact for a linear field.
        if ((both & mark::interior) != 0 && (either & mark::value_surface) != 0 &&
            (either & mark::flux_surface) == 0)
          aperture[k] = 1;
        if ((both & mark::held) != 0 && (either & mark::value_surface) != 0) aperture[k] = 0;
        if ((either & mark::held) == 0 || (either & mark::free) == 0) continue;
        const int side = node.is(mark::free) ? 1 : 0;
        link(side == 1 ? node : node.beside(d, 1), d, side);
      }
    }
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

  // So far along the line from a node to the next.
  KOKKOS_INLINE_FUNCTION static Coordinates towards(const NodeAt& node, int d, int side, double share) {
    Coordinates point = node.position();
    point[d] += (2 * side - 1) * share * node.spacing(d, side);
    return point;
  }

  // Where that line leaves the body, before a share of it.
  KOKKOS_INLINE_FUNCTION double reach_of_surface(const NodeAt& node, int d, int side, double limit = 1,
                                                 int digits = CrossedFace::reach_digits) {
    if (form_[Term::body].voxelwise)
      return abs(node.face(d, side) - node.position()[d]) / node.spacing(d, side);
    return limit * conditions_.reach_in_body(node.position(), towards(node, d, side, limit), digits);
  }

  // A node with no volume holds the value between it and a neighbour, if there is one.
  KOKKOS_INLINE_FUNCTION int label_from_neighbours(const NodeAt& node) {
    for (int face = 0; face < 2 * metrics_.layout.dim; ++face) {
      const int d = face / 2;
      const NodeAt near = node.beside(d, face % 2);
      if (node.is_at_wall(d, face % 2) || !near.is(mark::interior)) continue;
      const int digits =
          form_.patches.on[surface_label] != 0 ? 15 : (metrics_.body.anchor != nullptr ? 5 : 0);
      const double reach = reach_of_surface(near, d, 1 - face % 2, 1, digits);
      const int label = conditions_.label(surface_label, towards(node, d, face % 2, 1 - reach));
      if (!form_.gives_value(label)) continue;
      // One step of the anchor's rounding further in.
      const Coordinates anchor = towards(node, d, face % 2, 1 - reach + 1.0 / Body::Anchor::unit);
      if (metrics_.body.anchor != nullptr)
        metrics_.body.anchor[node.offset()] = node.pack<Body::Anchor>(anchor);
      return label;
    }
    return -1;
  }

  // From a free node to a held one.
  KILN_NOINLINE KOKKOS_FUNCTION void link(const NodeAt& node, int d, int side) {
    const NodeAt held = node.beside(d, side);
    const int region = label_of(held.marks()) - first_region_label;
    double aperture = node.aperture(d, side);
    double reach = 1;
    if (region >= 0 && Patches::has(form_.patches.on[Patches::volume], region)) {
      reach = conditions_.reach_to_region(region, !held.is(mark::inside) && node.is(mark::value_surface),
                                          node.position(), towards(node, d, side, 1));
    } else if (node.is(mark::interior) && !held.is(mark::interior) && form_.has_value(surface_label)) {
      reach = reach_of_surface(node, d, side);
      if (form_.gives_value(conditions_.label(surface_label, towards(node, d, side, reach)))) {
        aperture = node.is(mark::flux_surface) ? max(aperture, node.volume()) : 1;
      } else {
        reach = 1;
      }
    }
    // Within the error of the bisection, the value lies on the held node.
    if (reach > 1 - 1e-6 && (held.is(mark::inside) || reach == 1)) {
      node.aperture(d, side) = static_cast<float>(aperture);
    } else if (aperture > 0) {
      node.aperture(d, side) = CrossedFace::as_aperture(aperture, reach);
    }
  }

  // A cell-centred grid has no node to hold the value of a wall, or of a surface just before it. The ghost
  // beyond carries its label.
  KILN_NOINLINE KOKKOS_FUNCTION void link_wall(const NodeAt& node, int d, int side) {
    const int wall = 2 * metrics_.axis_of[d] + side;
    double aperture = node.aperture(d, side);
    double reach = 0.5;
    int label = -1;
    if (node.is(mark::interior) && node.is(mark::value_surface) && !node.is(mark::whole) &&
        !conditions_.in_body(conditions_.nudged(towards(node, d, side, 0.5), 0))) {
      reach = reach_of_surface(node, d, side, 0.5);
      label = conditions_.label(surface_label, towards(node, d, side, reach));
      aperture = 1;
    } else if (aperture > 0) {
      Coordinates point = aperture < 1 ? node.anchor() : node.position();
      point[d] = node.face(d, side);
      label = conditions_.label(wall, point);
      if (node.is(mark::value_surface) && !node.is(mark::flux_surface)) aperture = 1;
    }
    if (label < 0 || !form_.gives_value(label)) return;
    node.beside(d, side).marks() = with_label(mark::held, label);
    node.aperture(d, side) = CrossedFace::as_aperture(aperture, reach);
  }

  const Terms<Problem, false>& terms_;
  const FieldForm& form_;
  const GridMetrics& metrics_;
  const Strip& strip_;
  Conditions<Problem> conditions_;
};

}  // namespace kiln::detail
