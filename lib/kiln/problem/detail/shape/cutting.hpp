#pragma once
// The first pass over a body: which control volumes it fills, leaves out or cuts.

#include "kiln/problem/detail/shape/cut_queue.hpp"

namespace kiln::detail {

template <class Problem>
class Cutting {
 public:
  /// For a launch on so many nodes.
  KOKKOS_INLINE_FUNCTION Cutting(const Terms<Problem, false>& terms, const ShapeJob& job,
                                 Conditions<Problem>& conditions, Index nodes, Reduction& totals)
      : terms_(terms),
        job_(job),
        metrics_(job.metrics),
        conditions_(conditions),
        totals_(totals),
        queue_(job, conditions, nodes, totals) {}

  KILN_HOST_NOINLINE void take(const Strip& strip) {
    const Strip last = strip_;
    strip_ = strip;
    const TermUse& use = job_.form[Term::body];
    if (!use.present) return fill(Always{});
    if (use.voxelwise) return take_voxels();
    double node[strip_width];
    sample(strip_, {}, -1, node);
    find_corners(last);
    int is_whole[strip_width];
    CutNodes cut;
    select(node, corners_, is_whole, cut);
    Marks places[strip_width];
    if (cut.count > 0) conditions_.locate(terms_.node(strip_, 0).position(), cut.x, cut.count, places);
    fill([&](int k) { return is_whole[k] != 0; });
    for (int n = 0; n < cut.count; ++n) {
      const int k = cut.entry[n];
      queue_.add({terms_.node(strip_, k).strip(), corners_[k], cut.has_planes[n], node[k] != 0, places[n]});
    }
  }

  /// After the last strip.
  KOKKOS_INLINE_FUNCTION void flush() { queue_.flush(); }

 private:
  // The nodes of the strip whose control volumes have to be measured.
  struct CutNodes {
    int count = 0;
    int entry[strip_width];
    double x[strip_width];
    bool has_planes[strip_width];
  };

  // Most control volumes agree with their node at all corners, and meet no plane.
  KOKKOS_INLINE_FUNCTION void select(const double* node, const unsigned* corners, int* is_whole,
                                     CutNodes& cut) const {
    const int count = strip_.count;
    const unsigned all = all_corners(metrics_.layout);
    const bool is_cellwise =
        job_.form[Term::body].cellwise;  // the corners around a node then lie in its cells
    int is_plain[strip_width];
    for (int k = 0; k < count; ++k) {
      const bool is_even = (corners[k] == 0) | (corners[k] == all);
      is_plain[k] = is_even & (is_cellwise | ((node[k] != 0) == (corners[k] > 0))) ? 1 : 0;
      is_whole[k] = corners[k] > 0 ? is_plain[k] : 0;
    }
    const NodeAt first = terms_.node(strip_, 0);
    const bool row_has_planes = PlanesWithin(job_, first, 1).any() || PlanesWithin(job_, first, 2).any();
    int is_near_plane[strip_width];
    for (int k = 0; k < count; ++k) is_near_plane[k] = row_has_planes ? 1 : 0;
    if (!row_has_planes) find_planes_along(is_near_plane);
    const auto may_be_cut = [&](int k) {
      return (is_plain[k] == 0) | (!is_cellwise & (is_near_plane[k] != 0));
    };
    for_each_where(count, may_be_cut, [&](int k) {
      const bool has_planes =
          row_has_planes || (is_near_plane[k] != 0 && PlanesWithin(job_, terms_.node(strip_, k), 0).any());
      if (is_plain[k] != 0 && (is_cellwise || !has_planes)) return;
      is_whole[k] = 0;
      cut.entry[cut.count] = k;
      cut.x[cut.count] = metrics_.lines[0].node[strip_.at[0] + k];
      cut.has_planes[cut.count++] = has_planes;
    });
  }

  // Flags the nodes on both sides of each plane across the strip, and those at its ends.
  KOKKOS_INLINE_FUNCTION void find_planes_along(int* is_near) const {
    const int count = strip_.count;
    const double* x = metrics_.lines[0].node.row(strip_.at[0], count);
    is_near[0] = is_near[count - 1] = 1;
    for (int n = 0, k = 1; count > 2 && n < job_.plane_count[0] && job_.planes[0][n] <= x[count - 1]; ++n) {
      while (x[k] < job_.planes[0][n]) ++k;
      is_near[k - 1] = is_near[k] = 1;
    }
  }

  // The nodes of a row share them, and share half with the row before.
  KOKKOS_INLINE_FUNCTION void find_corners(const Strip& last) {
    const int count = strip_.count;
    const bool follows = last.count == count && last.at[0] == strip_.at[0] &&
                         last.at[1] + 1 == strip_.at[1] && last.at[2] == strip_.at[2];
    const unsigned known = follows ? 0b00110011 : 0;
    unsigned* corners = corners_;
    for (int k = 0; k < count; ++k) corners[k] = follows ? corners[k] >> 2 & known : 0;
    for (int corner = 0; corner < 1 << metrics_.layout.dim; corner += 2) {
      if (has_bit(known, corner)) continue;
      double truth[strip_width + 1];
      for (int first = 0; first <= count; first += strip_width) {
        const Strip above{
            {strip_.at[0] + first, strip_.at[1], strip_.at[2]}, imin(strip_width, count + 1 - first), 1};
        sample(above, {}, corner, truth + first);
      }
      const unsigned bit = 1U << corner;
      for (int k = 0; k < count; ++k)
        corners[k] |= (truth[k] != 0 ? bit : 0) | (truth[k + 1] != 0 ? 2 * bit : 0);
    }
  }

  // The body at the nodes so many further along each direction, or at one corner of their control volumes.
  KOKKOS_INLINE_FUNCTION void sample(const Strip& strip, const int (&shift)[3], int corner,
                                     double* truth) const {
    Sites sites = terms_.sites(strip);
    sites.marks = nullptr;
    sites.in_cells = job_.form[Term::body].voxelwise;
    const int count = strip.count;
    double x[strip_width];
    for (int d = 0; d < metrics_.layout.dim; ++d) {
      const GridMetrics::Line& line = metrics_.lines[d];
      const int first = strip.at[d] + shift[d] - (corner >= 0 && !has_bit(corner, d) ? 1 : 0);
      const double* row = (corner < 0 ? line.node : line.face).row(first, d == 0 ? count : 1);
      const double lowest = line.lower + hair_of(metrics_, d);
      const double highest = line.upper - hair_of(metrics_, d);
      for (int k = 0; k < (d == 0 ? count : 0); ++k) x[k] = min(max(row[k], lowest), highest);
      sites.elsewhere[metrics_.axis_of[d]] = min(max(*row, lowest), highest);
      sites.cell[metrics_.axis_of[d]] = first;
    }
    sites.coordinate = x;
    terms_.call(terms_.query(Term::body), sites, truth, nullptr);
    for (int k = 0; k < count; ++k) truth[k] = truth[k] == truth[k] ? truth[k] : 0;
  }

  template <class Test>
  KOKKOS_INLINE_FUNCTION void fill(const Test& is_whole) const {
    const auto set = [&](auto* row, int count, auto value) {
      KILN_SIMD
      for (int k = 0; k < count; ++k) {
        if (is_whole(k)) row[k] = value;
      }
    };
    const NodeAt first = terms_.node(strip_, 0);
    set(&first.marks(), strip_.count, mark::inside | mark::interior | mark::solid | mark::whole);
    set(&first.volume(), strip_.count, 1.0F);
    for (int d = 0; d < metrics_.layout.dim; ++d) {
      set(&first.aperture(d, 1), strip_.count, 1.0F);
      if (first.is_at_wall(d, 0)) set(&first.aperture(d, 0), d == 0 ? 1 : strip_.count, 1.0F);
    }
  }

  // Each cell is in the body or not. Its surface needs measuring only if it has a value or a flux.
  KILN_NOINLINE KOKKOS_FUNCTION void take_voxels() {
    const bool has_terms = job_.form.has_value(surface_label) || job_.form.has_flux(surface_label);
    double own[strip_width];
    unsigned closed[strip_width] = {};
    sample(strip_, {}, -1, own);
    for (int face = 0; has_terms && face < 2 * metrics_.layout.dim; ++face) {
      int shift[3] = {};
      shift[face / 2] = 2 * (face % 2) - 1;
      double beyond[strip_width];
      sample(strip_, shift, -1, beyond);
      for (int k = 0; k < strip_.count; ++k) closed[k] |= beyond[k] == 0 ? 1U << face : 0;
    }
    FoundElements surface;
    for (int k = 0; k < strip_.count; ++k) {
      if (own[k] == 0 || closed[k] == 0) continue;
      CutVolume<Problem> volume(job_, conditions_, terms_.node(strip_, k));
      volume.fill(closed[k]);
      volume.store(mark::inside | mark::interior, surface, nullptr);
    }
    surface.store(job_, totals_);
    fill([&](int k) { return own[k] != 0 && closed[k] == 0; });
  }

  const Terms<Problem, false>& terms_;
  const ShapeJob& job_;
  const GridMetrics& metrics_;
  Conditions<Problem>& conditions_;
  Reduction& totals_;
  Strip strip_ = {};
  unsigned corners_[strip_width];  ///< of its control volumes, as CutBox has them
  CutQueue<Problem> queue_;
};

}  // namespace kiln::detail
