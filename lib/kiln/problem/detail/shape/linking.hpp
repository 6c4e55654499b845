#pragma once

#include "kiln/problem/detail/shape/conditions.hpp"

namespace kiln::detail {

/// The last pass over a body, which finds where between the nodes the given values lie. It reads of a
/// neighbour only the marks that it does not change.
template <class Problem>
class Linking {
 public:
  KOKKOS_INLINE_FUNCTION Linking(const Terms<Problem, false>& terms, Conditions<Problem>& conditions)
      : terms_(terms), form_(terms.job.form), metrics_(terms.job.metrics), conditions_(conditions) {}

  /// Settles the aperture of the faces above each node, and of the walls.
  KILN_NOINLINE KOKKOS_FUNCTION void take(const Strip& strip) {
    for (int d = 0; d < metrics_.layout.dim; ++d) {
      const Index stride = metrics_.layout.stride[d];
      const Marks* marks = terms_.marks(strip);
      // So many nodes may have a wall half a cell below them.
      const int at_wall = !metrics_.is_cell_centred ? 0 : (d == 0 ? 1 : (strip.at[d] == 0 ? strip.count : 0));
      const auto needs_settling = [=](int k) {
        const Marks either = marks[k] | marks[k + stride];
        const bool is_plain = ((marks[k] & marks[k + stride] & mark::solid) != 0) &
                              ((either & (mark::held | mark::value_surface)) == 0);
        return (either != 0) & (!is_plain | (k < at_wall));
      };
      for_each_where(strip.count, needs_settling, [&](int k) { settle(terms_.node(strip, k), d); });
    }
  }

  /// Completes the faces whose search is still waiting for others.
  KILN_NOINLINE KOKKOS_FUNCTION void flush() {
    const int count = search_.count();
    if (count == 0) return;
    double reaches[width];
    conditions_.search(search_, passage_, CrossedFace::reach_digits, reaches);
    for (int n = 0; n < count; ++n) {
      const Face& face = waiting_[n];
      const NodeAt node = terms_.node(face.node, 0);
      if (passage_.region >= 0) {
        set_reach(node, face.direction, face.side, node.aperture(face.direction, face.side), reaches[n]);
      } else {
        reach_surface(node, face.direction, face.side, reaches[n]);
      }
    }
  }

 private:
  static constexpr int width = gathered_width<Problem>;

  struct Face {
    Strip node;  ///< the free one
    int direction, side;
  };

  KOKKOS_INLINE_FUNCTION void settle(const NodeAt& node, int d) {
    const Marks* marks = &node.marks();
    const Marks both = marks[0] & marks[metrics_.layout.stride[d]];
    const Marks either = marks[0] | marks[metrics_.layout.stride[d]];
    for (int side = 0; metrics_.is_cell_centred && side < 2; ++side) {
      if (node.is_at_wall(d, side) && node.is(mark::free)) link_wall(node, d, side);
    }
    if (node.is_at_wall(d, 1)) return;
    float& aperture = node.aperture(d, 1);
    if ((both & mark::solid) == 0) aperture = 0;
    if ((either & (mark::held | mark::value_surface)) == 0) return;
    // Beside a value the equations are those of the whole box, so that they are exact for a linear field.
    if ((both & mark::interior) != 0 && (either & mark::value_surface) != 0 &&
        (either & mark::flux_surface) == 0)
      aperture = 1;
    if ((both & mark::held) != 0 && (either & mark::value_surface) != 0) aperture = 0;
    if ((either & mark::held) == 0 || (either & mark::free) == 0) return;
    const int side = node.is(mark::free) ? 1 : 0;
    link(side == 1 ? node : node.beside(d, 1), d, side);
  }

  // From a free node to a held one.
  KILN_NOINLINE KOKKOS_FUNCTION void link(const NodeAt& node, int d, int side) {
    const NodeAt held = node.beside(d, side);
    const int region = label_of(held.marks()) - first_region_label;
    Passage passage;
    if (region >= 0 && Patches::has(form_.patches.on[Patches::volume], region)) {
      passage = {!held.is(mark::inside) && node.is(mark::value_surface), region};
    } else if (!node.is(mark::interior) || held.is(mark::interior) || !form_.has_value(surface_label)) {
      return;
    } else if (form_[Term::body].voxelwise) {
      return reach_surface(node, d, side, conditions_.reach_of_surface(node, d, side, 1, 0));
    }
    if (!(passage == passage_)) flush();
    passage_ = passage;
    waiting_[search_.add(node.position(), node.towards(d, side, 1))] = {node.strip(), d, side};
    if (search_.is_full()) flush();
  }

  KOKKOS_INLINE_FUNCTION void reach_surface(const NodeAt& node, int d, int side, double reach) {
    if (!form_.gives_value(conditions_.label(surface_label, node.towards(d, side, reach)))) return;
    set_reach(node, d, side, node.is(mark::flux_surface) ? max(node.aperture(d, side), node.volume()) : 1,
              reach);
  }

  KOKKOS_INLINE_FUNCTION static void set_reach(const NodeAt& node, int d, int side, double aperture,
                                               double reach) {
    // Within the error of the bisection, the value lies on the held node.
    if (reach > 1 - 1e-6 && (reach == 1 || node.beside(d, side).is(mark::inside))) {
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
        !conditions_.in_body(conditions_.nudged(node.towards(d, side, 0.5), 0))) {
      reach = conditions_.reach_of_surface(node, d, side, 0.5, CrossedFace::reach_digits);
      label = conditions_.label(surface_label, node.towards(d, side, reach));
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
  Conditions<Problem>& conditions_;
  Bisection<Problem> search_;
  Passage passage_;  ///< of its lines
  Face waiting_[width];
};

}  // namespace kiln::detail
