#pragma once

#include "kiln/problem/detail/finite_volume/cell_values.hpp"
#include "kiln/problem/detail/finite_volume/rows.hpp"

namespace kiln::detail {

/// The diffusion on the faces around a strip of nodes: at the mean state of each face, or if it is steep, by
/// Simpson's rule over the states between the two nodes. The mean state alone would choke a front that runs
/// into dry soil, and so would a harmonic mean.
template <class Problem, bool WithSlope>
class FaceDiffusion {
 public:
  using Values = Samples<WithSlope>;

  KOKKOS_INLINE_FUNCTION FaceDiffusion(const Terms<Problem, WithSlope>& terms, const Strip& strip,
                                       Reduction& totals)
      : terms_(terms), job_(terms.job), whole_{strip, 0}, totals_(totals) {}

  /// Evaluates it on one side of a piece's nodes, unless the last values serve: a uniform diffusion serves
  /// all, and along the strip the upper faces are the lower ones of the next nodes. Returns where in `values`
  /// the piece begins.
  KOKKOS_INLINE_FUNCTION int evaluate(const Piece& piece, int d, int side) {
    const TermUse& use = job_.form[Term::diffusion];
    const bool uniform = !use.present || (job_.form.isotropic && use.fields == 0 && use.axes == 0);
    const bool in_a_row = !uniform && d == 0 && whole_.strip.count < strip_width;
    Strip lower_nodes = uniform ? whole_.strip : piece.strip.moved(d, side - 1);
    const int first = lower_nodes.at[0];
    if (in_a_row && side == 0) {
      lower_nodes.count =
          whole_.strip.at[0] + whole_.with_neighbour(job_.metrics.layout, 0, 1).strip.count - first;
    }
    if (!(evaluated_ && (uniform || in_a_row))) {
      evaluated_ = true;
      evaluated_from_ = first;
      evaluate_above(lower_nodes, d);
    }
    return first - evaluated_from_;
  }

  KOKKOS_INLINE_FUNCTION const double* values() const { return values_.value; }
  /// Twice the derivatives by the node below (0) or above the faces.
  KOKKOS_INLINE_FUNCTION const double* slopes(int node) const {
    return node == 1 && job_.form.steep ? upper_slope_ : values_.slope;
  }

 private:
  // On the faces above some nodes. Negative values are noted and set to zero: an iterate may stray a little
  // below a front.
  KOKKOS_INLINE_FUNCTION void evaluate_above(const Strip& nodes, int d) {
    const int count = nodes.count;
    if (!job_.form[Term::diffusion].present) {
      for (int k = 0; k < count; ++k) values_.set(k, 0.0);
      return;
    }
    const TermUse& material = job_.form[job_.form.material()];
    const bool factored = job_.stored.faces != nullptr || (material.cellwise && material.fields == 0);
    if (!factored || job_.form[Term::response].present) evaluate_by_state(nodes, d, factored);
    if (factored) apply_material(nodes, d);
    Index negative = 0;
    for (int k = 0; k < count; ++k) negative += values_.value[k] < 0 ? 1 : 0;
    for (int k = 0; negative > 0 && k < count; ++k) {
      if (!(values_.value[k] < 0)) continue;
      Strip node = nodes.moved(0, k);
      node.at[d] = imax(node.at[d], 0);
      note_fault(totals_, job_.metrics.layout, node, 0, Fault::negative_diffusivity, -values_.value[k]);
      values_.set(k, 0.0);
      if constexpr (WithSlope) upper_slope_[k] = 0;
    }
  }

  // The whole diffusion, or only its response.
  KOKKOS_INLINE_FUNCTION void evaluate_by_state(const Strip& nodes, int d, bool response) {
    const Query query =
        response ? terms_.query(Term::response) : terms_.query(Term::diffusion, 4 * job_.metrics.axis_of[d]);
    const Sites faces = terms_.sites(nodes, d, 1);
    terms_.average(query, faces, values_, d, true);
    if (job_.form.steep) add_ends(query, faces, d);
  }

  // Simpson's rule: (D(a) + 4 D((a + b) / 2) + D(b)) / 6 for the states a and b of a face's nodes.
  KILN_NOINLINE KOKKOS_FUNCTION void add_ends(const Query& query, const Sites& faces, int d) {
    Values ends[2];
    for (int node = 0; node < 2; ++node) {
      Sites sites = faces;
      sites.u += node * faces.partner;
      sites.partner = 0;
      terms_.average(query, sites, ends[node], d, true);
    }
    for (int k = 0; k < faces.count; ++k) {
      // A value wall may lie where the diffusion is singular.
      const bool sound = is_finite(ends[0].value[k] + ends[1].value[k]);
      const double mean = (ends[0].value[k] + 4 * values_.value[k] + ends[1].value[k]) / 6;
      values_.value[k] = sound ? mean : values_.value[k];
      if constexpr (WithSlope) {
        const double middle = values_.slope[k];
        values_.slope[k] = sound ? (ends[0].slope[k] + 2 * middle) / 3 : middle;
        upper_slope_[k] = sound ? (ends[1].slope[k] + 2 * middle) / 3 : middle;
      }
    }
  }

  // The material is stored, or constant in each cell. It multiplies the response, if there is one.
  KILN_NOINLINE KOKKOS_FUNCTION void apply_material(const Strip& nodes, int d) {
    const Layout& layout = job_.metrics.layout;
    const bool responds = job_.form[Term::response].present;
    alignas(64) double buffer[strip_width];
    double* material = responds ? buffer : values_.value;
    if (job_.stored.faces != nullptr) {
      const double* stored = job_.stored.faces.row(d * layout.pitch + layout.offset(nodes.at), nodes.count);
      for_each_lane(nodes.count, [=](int k) { material[k] = stored[k]; });
    } else {
      const int component = job_.form.isotropic ? 0 : 4 * job_.metrics.axis_of[d];
      if (component != cells_component_)
        cells_.evaluate(terms_, terms_.query(job_.form.material(), component), whole_.strip);
      cells_component_ = component;
      cells_.over_faces(nodes, d, material);
    }
    for (int k = 0; WithSlope && job_.form.steep && k < nodes.count; ++k) upper_slope_[k] *= material[k];
    for (int k = 0; responds && k < nodes.count; ++k) values_.value[k] *= material[k];
    for (int k = 0; WithSlope && k < nodes.count; ++k)
      values_.slope[k] = responds ? values_.slope[k] * material[k] : 0;
  }

  Values values_;
  alignas(64) double upper_slope_[WithSlope ? strip_width : 1];
  CellValues cells_;
  const Terms<Problem, WithSlope>& terms_;
  const FieldJob& job_;
  Piece whole_;
  Reduction& totals_;
  int cells_component_ = -1;  ///< that `cells_` holds
  bool evaluated_ = false;
  int evaluated_from_ = 0;  ///< the node below the first face at which it was last evaluated
};

}  // namespace kiln::detail
