#pragma once

#include "kiln/problem/detail/finite_volume/cell_values.hpp"
#include "kiln/problem/detail/finite_volume/face_cache.hpp"
#include "kiln/problem/detail/finite_volume/faces.hpp"

namespace kiln::detail {

/// Where a term on faces goes, with twice its slopes by the node below and by the node above.
struct FaceOutput {
  double* value;
  double* slope[2];
};

/// Simpson's rule: (D(a) + 4 D((a + b) / 2) + D(b)) / 6 for the states a and b of a face's nodes. A diffusion
/// that is not steep needs only the middle, and has only the first of the slopes.
template <class Problem, bool Slopes>
KOKKOS_FORCEINLINE_FUNCTION void average_over_states(const Terms<Problem, Slopes>& terms, const Query& query,
                                                     const Sites& faces, const FaceOutput out) {
  run_part<Problem>([&] {
    Samples<Slopes> middle, ends[2];
    const bool steep = terms.job.form.steep;
    const auto request = terms.request_for(query, faces);
    KILN_ROLLED
    for (int state = 0; state < (steep ? 3 : 1); ++state) {
      Sites sites = request.sites();
      sites.u += state == 2 ? sites.partner : 0;
      sites.partner = state == 0 ? sites.partner : 0;
      if constexpr (is_lean<Problem>) {  // which must not choose between addresses
        terms.average(query, sites, ends[1], sites.normal, true);
        if (state == 0) middle.set(0, ends[1].at(0, 1, 0));
        if (state == 1) ends[0].set(0, ends[1].at(0, 1, 0));
      } else {
        terms.average(query, sites, state == 0 ? middle : ends[state - 1], sites.normal, true);
      }
    }
    const int count = faces.count;
    const FaceOutput to = out;  // a copy, which no store to a row can change
    if (!steep) {
      for (int k = 0; k < count; ++k) to.value[k] = middle.value[k];
      for (int k = 0; Slopes && k < count; ++k) to.slope[0][k] = middle.slope[k];
      return;
    }
    KILN_INDEPENDENT
    for (int k = 0; k < count; ++k) {
      // A value wall may lie where the diffusion is singular.
      const bool sound = is_finite(ends[0].value[k] + ends[1].value[k]);
      const double mean = (ends[0].value[k] + 4 * middle.value[k] + ends[1].value[k]) * (1.0 / 6);
      to.value[k] = sound ? mean : middle.value[k];
      for (int node = 0; Slopes && node < 2; ++node)
        to.slope[node][k] = sound ? (ends[node].slope[k] + 2 * middle.slope[k]) * (1.0 / 3) : middle.slope[k];
    }
  });
}

/// The whole diffusion on the faces above some nodes, or only its response.
template <class Problem, bool Slopes>
KOKKOS_INLINE_FUNCTION void evaluate_by_state(const Terms<Problem, Slopes>& terms, const Strip& nodes, int d,
                                              bool response, const FaceOutput& out) {
  const FieldJob& job = terms.job;
  const Query query =
      response ? terms.query(Term::response) : terms.query(Term::diffusion, 4 * job.metrics.axis_of[d]);
  Sites faces = terms.sites(nodes, d, 1);
  if (has_uniform_diffusion(job.form)) faces.marks = nullptr;  // one face stands for all
  if (is_lean<Problem> || job.form.steep || job.form[query.term].piecewise)
    return average_over_states(terms, query, faces, out);
  terms.evaluate(query, faces, out.value, out.slope[0]);
}

/// The material on the faces above some nodes, if the job has it stored.
KOKKOS_INLINE_FUNCTION const double* stored_material(const FieldJob& job, const Strip& nodes, int d) {
  const Layout& layout = job.metrics.layout;
  return job.stored.faces.row(d * layout.pitch + layout.offset(nodes.at), nodes.count);
}

/// Notes the largest diffusivity on the faces above some nodes. Negative values are noted and set to zero: an
/// iterate may stray a little below a front.
template <class Problem, bool WithSlope>
KOKKOS_INLINE_FUNCTION void check_diffusion(const Terms<Problem, WithSlope>& terms, const Strip& nodes, int d,
                                            const FaceOutput& out, Reduction& totals) {
  const FieldJob& job = terms.job;
  const int count = nodes.count;
  if (WithSlope && job.form[Term::diffusion].fields != 0 && terms.column == job.field &&
      !job.form[Term::potential].present)
    raise_to_greatest(out.value, count, totals, FieldJob::diffusivity);
  Index negative = 0;
  for (int k = 0; k < count; ++k) negative += out.value[k] < 0 ? 1 : 0;
  for (int k = 0; negative > 0 && k < count; ++k) {
    if (!(out.value[k] < 0)) continue;
    Strip node = nodes.moved(0, k);
    set_entry(node.at, d, imax(entry_of(node.at, d), 0));
    note_fault(totals, job.metrics.layout, node, 0, Fault::negative_diffusivity, -out.value[k]);
    out.value[k] = 0;
    if constexpr (WithSlope) out.slope[0][k] = out.slope[1][k] = 0;
  }
}

/// The diffusion on the faces around a strip of nodes: at the mean state of each face, or if it is steep, by
/// Simpson's rule over the states between the two nodes. The mean state alone would choke a front that runs
/// into dry soil, and so would a harmonic mean.
template <class Problem, bool WithSlope>
class FaceDiffusion {
 public:
  using Cache = FaceCache<WithSlope>;

  KOKKOS_INLINE_FUNCTION FaceDiffusion(const Terms<Problem, WithSlope>& terms, const Strip& strip,
                                       Cache& cache, Reduction& totals)
      : terms_(terms),
        job_(terms.job),
        whole_{strip, 0},
        cache_(cache),
        totals_(totals),
        has_slopes_(WithSlope && has_bit(job_.form[Term::diffusion].fields, terms.column)) {}

  KOKKOS_INLINE_FUNCTION bool has_slopes() const { return has_slopes_; }

  /// Sets `sides` to the rows for the lower and the upper faces along a direction. Where a wall takes the
  /// place of a face, they hold some finite number.
  KOKKOS_INLINE_FUNCTION void evaluate(int d, TermRow<WithSlope> (&sides)[2]) {
    const Strip& strip = whole_.strip;
    const Layout& layout = job_.metrics.layout;
    sides[0] = sides[1] = {cache_.zeros(), cache_.zeros()};
    if (has_uniform_diffusion(job_.form)) {
      if (job_.form[Term::diffusion].present) sides[0].value = sides[1].value = uniform_row(d);
    } else if (job_.stored.faces != nullptr && !job_.form[Term::response].present) {
      for (int side = 0; side < 2; ++side)
        sides[side].value = stored_material(job_, strip.moved(d, side - 1), d);
      prefetch(sides[1].value + strip.count, strip.count);
    } else if (d == 0) {
      const Row& row = row_along();
      sides[0] = seen_from(0, row);
      sides[1] = seen_from(1, row).from(1);
    } else {
      for (int side = 0; side < 2; ++side) {
        if (whole_.with_neighbour(layout, d, side).strip.count > 0)
          sides[side] = seen_from(side, row_above(strip.moved(d, side - 1), d));
      }
    }
  }

 private:
  using Row = typename Cache::Row;

  KOKKOS_INLINE_FUNCTION TermRow<WithSlope> seen_from(int side, const Row& row) const {
    if (!has_slopes_) return {row.value, cache_.zeros()};
    const int steep = job_.form.steep ? 1 : 0;  // otherwise the two slopes are the same
    return {row.value, row.slope[steep * (1 - side)], row.slope[steep * side]};
  }

  KOKKOS_INLINE_FUNCTION const double* uniform_row(int d) {
    Row& row = cache_.row(d);
    const Strip& strip = whole_.strip;
    if (auto& tag = cache_.tag(d); tag.nodes.count < strip.count || tag.level != terms_.slice.fields_before) {
      fill(row, 0, {{strip.at[0], strip.at[1], strip.at[2]}, 1, 1}, d);
      for (int k = 1; k < strip.count; ++k) row.value[k] = row.value[0];
      tag = {strip, terms_.slice.fields_before};
    }
    return row.value;
  }

  KOKKOS_INLINE_FUNCTION const Row& row_above(const Strip& nodes, int d) {
    const int place = Cache::place(d, nodes);
    if (!cache_.tag(place).is_of(nodes, terms_.slice.fields_before)) {
      fill(cache_.row(place), 0, nodes, d);
      cache_.tag(place) = {nodes, terms_.slice.fields_before};
    }
    return cache_.row(place);
  }

  // Entry k is the face below node k, and there is one more for that above the last node.
  KOKKOS_INLINE_FUNCTION const Row& row_along() {
    const Strip& strip = whole_.strip;
    Row& row = cache_.row(Cache::place(0, strip));
    for (const int k : {0, strip.count}) {
      row.value[k] = 0;
      if constexpr (WithSlope) row.slope[0][k] = row.slope[1][k] = 0;
    }
    const FixedWalls::Range nodes = whole_.with_ends(job_.metrics.layout);
    for (int k = nodes.first; k < nodes.last - 1; k += strip_width)
      fill(row, k + 1,
           {{strip.at[0] + k, strip.at[1], strip.at[2]}, imin(strip_width, nodes.last - 1 - k), 1}, 0);
    return row;
  }

  // From an entry on, with the faces above some nodes.
  KILN_NOINLINE KOKKOS_FUNCTION void fill(Row& row, int entry, const Strip& nodes, int d) {
    const int slopes_from = WithSlope ? entry : 0;
    const FaceOutput out{row.value + entry, {row.slope[0] + slopes_from, row.slope[1] + slopes_from}};
    const TermUse& material = job_.form[job_.form.material()];
    const bool factored = job_.stored.faces != nullptr || (material.cellwise && material.fields == 0);
    if (has_slopes_) {
      evaluate_by_state(terms_, nodes, d, factored, out);
    } else if (!factored || job_.form[Term::response].present) {
      evaluate_by_state(Terms<Problem, false>{terms_.problem, job_, terms_.slice}, nodes, d, factored, out);
    }
    if (factored) apply_material(nodes, d, out);
    check_diffusion(terms_, nodes, d, out, totals_);
  }

  // The material is stored, or constant in each cell. It multiplies the response, if there is one.
  KILN_NOINLINE KOKKOS_FUNCTION void apply_material(const Strip& nodes, int d, const FaceOutput out) {
    const bool responds = job_.form[Term::response].present;
    alignas(row_alignment) double buffer[strip_width];
    const double* material = job_.stored.faces != nullptr ? stored_material(job_, nodes, d) : buffer;
    if (job_.stored.faces == nullptr) {
      const int component = job_.form.isotropic ? 0 : 4 * job_.metrics.axis_of[d];
      if (component != cells_component_)
        cache_.cells().evaluate(terms_, terms_.query(job_.form.material(), component), whole_.strip);
      cells_component_ = component;
      cache_.cells().over_faces(nodes, d, responds ? buffer : out.value);
      const Terms<Problem, false> plain{terms_.problem, job_, terms_.slice};
      if (plain.marks(nodes) != nullptr)
        plain.trim(plain.query(job_.form.material(), component), plain.sites(nodes, d, 1),
                   responds ? buffer : out.value, nullptr, true);
    }
    const int count = nodes.count;
    for (int k = 0; responds && k < count; ++k) out.value[k] *= material[k];
    for (int node = 0; has_slopes_ && node < (job_.form.steep ? 2 : 1); ++node) {
      for (int k = 0; k < count; ++k) out.slope[node][k] *= material[k];
    }
  }

  const Terms<Problem, WithSlope>& terms_;
  const FieldJob& job_;
  Piece whole_;
  Cache& cache_;
  Reduction& totals_;
  bool has_slopes_;
  int cells_component_ = -1;  ///< that the cache's cells hold for this strip
};

}  // namespace kiln::detail
