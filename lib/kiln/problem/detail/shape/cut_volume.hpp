#pragma once
// What a body leaves of one control volume.

#include "kiln/problem/detail/shape/conditions.hpp"
#include "kiln/problem/detail/shape/cut_box.hpp"
#include "kiln/problem/detail/shape/found_surface.hpp"

namespace kiln::detail {

/// The planes of a ShapeJob that meet a control volume along one direction.
struct PlanesWithin {
  const double* first = nullptr;
  int count = 0;  ///< between its faces
  bool on_face[2] = {};

  PlanesWithin() = default;
  KOKKOS_INLINE_FUNCTION PlanesWithin(const ShapeJob& job, const NodeAt& node, int d) {
    if (d >= job.metrics.layout.dim) return;
    const double hair = hair_of(job.metrics, d);
    const int total = job.plane_count[d];
    const double* planes = total > 0 ? job.planes[d].row(0, total) : nullptr;
    int low = 0;
    for (int high = total; low < high;) {
      const int middle = (low + high) / 2;
      if (planes[middle] < node.face(d, 0) - hair / 2)
        low = middle + 1;
      else
        high = middle;
    }
    for (; low < total && planes[low] <= node.face(d, 1) + hair / 2; ++low) {
      const bool is_lower = planes[low] <= node.face(d, 0) + hair / 2;
      if (is_lower || planes[low] >= node.face(d, 1) - hair / 2) {
        on_face[is_lower ? 0 : 1] = true;
      } else if (count++ == 0) {
        first = planes + low;
      }
    }
  }

  KOKKOS_INLINE_FUNCTION bool any() const { return count > 0 || on_face[0] || on_face[1]; }
};

/// Sums the measures of one control volume, and stores them in GridMetrics::body.
template <class Problem>
class CutVolume {
 public:
  KOKKOS_INLINE_FUNCTION CutVolume(const ShapeJob& job, Conditions<Problem>& conditions, const NodeAt& node)
      : job_(job), metrics_(job.metrics), conditions_(conditions), node_(node) {}

  /// Splits it at the planes, and cuts each part. `halves` also splits it at the node. `known` is null unless
  /// it stays in one part.
  KILN_NOINLINE KOKKOS_FUNCTION void cut(bool halves, const CutBox::Known* known) {
    PlanesWithin planes[3];
    const Coordinates centre = node_.position();
    for (int d = 0; d < metrics_.layout.dim; ++d) {
      planes[d] = {job_, node_, d};
      if (!halves || planes[d].count > 0 || !(centre[d] > node_.face(d, 0) && centre[d] < node_.face(d, 1)))
        continue;
      planes[d].first = &centre.x[d];
      planes[d].count = 1;
    }
    for (int n = 0; n < (planes[0].count + 1) * (planes[1].count + 1) * (planes[2].count + 1); ++n) {
      Part part = {};
      for (int d = 0, rest = n; d < metrics_.layout.dim; ++d) {
        const int place = rest % (planes[d].count + 1);
        rest /= planes[d].count + 1;
        for (int side = 0; side < 2; ++side) {
          const bool is_face = part.is_face[d][side] = place == side * planes[d].count;
          part.at[side][d] = is_face ? node_.face(d, side) : planes[d].first[place + side - 1];
          part.may_jump[d][side] = !is_face || planes[d].on_face[side] || node_.is_at_wall(d, side);
        }
      }
      add_part(part, known);
    }
  }

  /// For a whole cell, of which each face in `closed` is surface.
  KOKKOS_INLINE_FUNCTION void fill(unsigned closed) {
    is_filled_ = true;
    for (int face = 0; face < 2 * metrics_.layout.dim; ++face) {
      const int d = face / 2;
      is_full_[d][face % 2] = !has_bit(closed, face);
      if (!has_bit(closed, face)) continue;
      Coordinates centre = node_.position();
      centre[d] = node_.face(d, face % 2);
      add_surface(node_.area(d, face % 2), centre, abs(centre[d] - node_.position()[d]) / node_.stretch(d));
    }
  }

  /// The share of it in the body, by its coordinates.
  KOKKOS_INLINE_FUNCTION double share() const { return volume_.size / extent(-1); }
  KOKKOS_INLINE_FUNCTION bool is_ambiguous() const { return is_ambiguous_; }

  /// `place` has mark::inside and mark::interior. Each face is stored by the node below it. A whole cell
  /// needs no `anchors`.
  KILN_NOINLINE KOKKOS_FUNCTION void store(Marks place, FoundElements& surface, FoundAnchors* anchors) {
    const int dim = metrics_.layout.dim;
    const double whole = metrics_.lines[0].volume[node_.at[0]] * metrics_.row_volume(node_.strip());
    const double share = is_filled_ ? 1 : share_of(volume_, extent(-1), -1, whole);
    // Below this a sliver is rounding, and so are its faces.
    if (!(share > 1e-18)) return;
    node_.volume() = static_cast<float>(share);
    for (int face = 0; face < 2 * dim; ++face) {
      const int d = face / 2;
      const int side = face % 2;
      if (side == 0 && !node_.is_at_wall(d, 0)) continue;
      const double open = share_of(faces_[d][side], extent(d), d, node_.area(d, side));
      node_.aperture(d, side) = is_full_[d][side] ? 1.0F : static_cast<float>(open);
    }
    const bool is_whole = share == 1 && (place & mark::interior) != 0;
    if (!is_whole && metrics_.body.anchor != nullptr) anchors->add(node_, volume_.centre(), largest_.moment);
    const int count = imin(metrics_.body.slots, elements_[1].area.size > 0 ? 2 : 1);
    for (int slot = 0; slot < count && elements_[slot].area.size > 0; ++slot) {
      const Element& element = elements_[slot];
      surface.add(
          node_, SurfaceElement::of(
                     element.area.size, element.label, element.distances / element.area.size / node_.widest(),
                     node_.template pack<SurfaceElement::Centre>(element.area.centre()), slot + 1 == count));
    }
    // Where both kinds of surface meet, the larger decides for a node outside the body.
    const bool has_value = value_area_ > 0 && ((place & mark::interior) != 0 || value_area_ >= flux_area_);
    node_.marks() =
        with_label(place | mark::solid | (is_whole ? mark::whole : 0) |
                       (flux_area_ > 0 ? mark::flux_surface : 0) | (has_value ? mark::value_surface : 0),
                   value_label_);
  }

 private:
  // A box within the control volume.
  struct Part {
    Coordinates at[2];
    bool is_face[3][2], may_jump[3][2];

    KOKKOS_INLINE_FUNCTION Coordinates place(Coordinates unit) const {
      for (int d = 0; d < 3; ++d) unit[d] = at[0][d] + unit[d] * (at[1][d] - at[0][d]);
      return unit;
    }
    // Of the box, or of its sides across a direction.
    KOKKOS_INLINE_FUNCTION double size(int across = -1) const {
      double product = 1;
      for (int d = 0; d < 3; ++d) product *= d != across && at[1][d] > at[0][d] ? at[1][d] - at[0][d] : 1;
      return product;
    }
  };
  struct Element {
    int label = 0;
    Weighed area;
    double distances = 0;
  };

  KOKKOS_INLINE_FUNCTION double extent(int across) const {
    double product = 1;
    for (int d = 0; d < metrics_.layout.dim; ++d)
      product *= d == across ? 1 : node_.face(d, 1) - node_.face(d, 0);
    return product;
  }

  // The length of a unit step in one coordinate at a point. With a direction of -1, the volume of a unit box.
  KOKKOS_INLINE_FUNCTION double scale(int direction, const Coordinates& point) const {
    if (metrics_.geometry == Geometry::cartesian) return 1;
    const bool is_sphere = metrics_.geometry == Geometry::spherical;
    const int dim = metrics_.layout.dim;
    const double radius = point[metrics_.axis_of[0]];
    const double ring = radius * (is_sphere && dim > 1 ? abs(sin(point[metrics_.axis_of[1]])) : 1);
    const double lengths[3] = {1, is_sphere ? radius : 1, ring};
    if (direction >= 0) return lengths[metrics_.axis_of[direction]];
    return lengths[1] * ring * (dim == 3 ? 1 : (is_sphere && dim == 1 ? 4 * pi : 2 * pi));
  }

  // A part of a volume or of a face, as a share of its true size. One that is whole but for rounding is
  // whole.
  KOKKOS_INLINE_FUNCTION double share_of(const Weighed& part, double extent, int normal, double whole) const {
    if (!(part.size > 0) || part.size > (1 - 1e-6) * extent) return part.size > 0 ? 1 : 0;
    if (!(whole > 0)) return part.size / extent;
    const Coordinates centre = part.centre();
    return min(part.size * scale(-1, centre) / (normal < 0 ? 1 : scale(normal, centre)) / whole, 1);
  }

  KOKKOS_INLINE_FUNCTION void add_part(const Part& part, const CutBox::Known* known) {
    Coordinates within[2] = {part.at[0], part.at[1]};
    for (int face = 0; face < 2 * metrics_.layout.dim; ++face) {
      if (part.may_jump[face / 2][face % 2])
        within[face % 2][face / 2] += (1 - 2 * (face % 2)) * hair_of(metrics_, face / 2);
    }
    const CutBox box(conditions_, within[0], within[1], job_.is_blocky, known);
    if (!(box.volume.size > 0)) return;
    is_ambiguous_ = is_ambiguous_ || box.is_ambiguous;
    const double size = box.volume.size * part.size();
    volume_.add(size, part.place(box.volume.centre()));
    if (size > largest_.size) largest_ = {size, part.place(box.volume.centre())};
    if (box.segment_count > 0) add_fan(part, box);
    for (int face = 0; face < 2 * metrics_.layout.dim; ++face) {
      const int d = face / 2;
      const int side = face % 2;
      Weighed open = box.sides[d][side];
      if (!(open.size > 0)) continue;
      if (part.may_jump[d][side] && !(part.is_face[d][side] && node_.is_at_wall(d, side))) {
        Coordinates beyond[2] = {within[0], within[1]};
        beyond[0][d] = beyond[1][d] = part.at[side][d] + (2 * side - 1) * hair_of(metrics_, d);
        const Weighed other = CutBox(conditions_, beyond[0], beyond[1], job_.is_blocky).sides[d][side];
        // A smooth surface differs only by the error of the bisection.
        if (open.size - other.size > 1e-4) {
          Weighed exposed = open;
          if (other.size > 0) exposed.add(-other.size, other.centre());
          Coordinates normal = {};
          normal[d] = (2 * side - 1) * exposed.size * part.size(d);
          add_flat(normal, part.place(exposed.centre()), 1);
          open = other;
        }
      }
      if (part.is_face[d][side] && open.size > 0)
        faces_[d][side].add(open.size * part.size(d), part.place(open.centre()));
    }
  }

  // The open sides give the net normal, by the divergence theorem. The triangles tell how much more area a
  // fold has.
  KOKKOS_INLINE_FUNCTION void add_fan(const Part& part, const CutBox& box) {
    const Coordinates apex = part.place(box.apex);
    Weighed triangles;
    for (int n = 0; n < box.segment_count; ++n) {
      const Coordinates& p = box.segments[n].from;
      const Coordinates& q = box.segments[n].to;
      Coordinates normal, centre;
      for (int d = 0; d < 3; ++d) {
        const int a = (d + 1) % 3;
        const int b = (d + 2) % 3;
        normal[d] =
            ((p[a] - box.apex[a]) * (q[b] - box.apex[b]) - (p[b] - box.apex[b]) * (q[a] - box.apex[a])) *
            part.size(d) / 2;
        centre[d] = (p[d] + q[d] + box.apex[d]) / 3;
      }
      triangles.add(length_of(normal, apex), part.place(centre));
    }
    if (!(triangles.size > 0)) return;
    Coordinates net = {};
    for (int d = 0; d < metrics_.layout.dim; ++d)
      net[d] = (box.sides[d][0].size - box.sides[d][1].size) * part.size(d);
    const Coordinates centre = triangles.centre();
    const double flat = length_of(net, apex);
    if (flat > 1e-6 * triangles.size) return add_flat(net, centre, triangles.size / flat);
    add_surface(triangles.size * scale(-1, centre), centre, 0);
  }

  // Of an area vector in coordinates, over scale(-1).
  KOKKOS_INLINE_FUNCTION double length_of(const Coordinates& normal, const Coordinates& point) const {
    double squares = 0;
    for (int d = 0; d < metrics_.layout.dim; ++d)
      squares += normal[d] == 0 ? 0 : square(normal[d] / scale(d, point));
    return sqrt(squares);
  }

  KOKKOS_INLINE_FUNCTION void add_flat(const Coordinates& normal, const Coordinates& centre, double folding) {
    double along = 0;
    for (int d = 0; d < metrics_.layout.dim; ++d) along += normal[d] * (centre[d] - node_.position()[d]);
    const double length = length_of(normal, centre) * folding;
    add_surface(length * scale(-1, centre), centre, along / length);
  }

  KILN_NOINLINE KOKKOS_FUNCTION void add_surface(double area, const Coordinates& centre, double distance) {
    if (!(area > 0)) return;
    const int label = conditions_.label(surface_label, centre);
    if (job_.form.gives_value(label)) {
      if (area > value_area_) value_label_ = label;
      value_area_ += area;
      return;
    }
    flux_area_ += area;
    if (label == surface_label && !has_bit(job_.form.sides, surface_label)) return;
    // A third flux within one volume counts as the second.
    Element& element = elements_[elements_[0].area.size > 0 && elements_[0].label != label ? 1 : 0];
    if (area > element.area.size) element.label = label;
    element.area.add(area, centre);
    element.distances += area * distance;
  }

  const ShapeJob& job_;
  const GridMetrics& metrics_;
  Conditions<Problem>& conditions_;
  NodeAt node_;
  Weighed volume_, faces_[3][2];
  Weighed largest_;  ///< of the parts: its size, and its centre itself
  bool is_filled_ = false, is_full_[3][2] = {};
  Element elements_[Body::most_slots];
  double value_area_ = 0, flux_area_ = 0;
  int value_label_ = 0;
  bool is_ambiguous_ = false;
};

}  // namespace kiln::detail
