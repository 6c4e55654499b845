#pragma once

#include "kiln/problem/detail/cell_values.hpp"
#include "kiln/problem/detail/rows.hpp"

namespace kiln::detail {

/// The diffusion on the faces around a strip of nodes, at the mean state of each face.
template <class Problem, bool WithSlope>
class FaceDiffusion {
 public:
  using Values = Samples<WithSlope>;

  KOKKOS_INLINE_FUNCTION FaceDiffusion(const Terms<Problem, WithSlope>& terms, const Strip& strip,
                                       Tally& tally)
      : terms_(terms), job_(terms.job), whole_{strip, 0}, tally_(tally) {}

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
          whole_.strip.at[0] + whole_.with_neighbour(job_.mesh.layout, 0, 1).strip.count - first;
    }
    if (!(evaluated_ && (uniform || in_a_row))) {
      evaluated_ = true;
      evaluated_from_ = first;
      evaluate_above(lower_nodes, d);
    }
    return first - evaluated_from_;
  }

  KOKKOS_INLINE_FUNCTION const Values& values() const { return values_; }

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
    if (job_.stored.faces != nullptr || (material.cellwise && material.fields == 0)) {
      evaluate_factors(nodes, d);
    } else {
      terms_.average(terms_.query(Term::diffusion, 4 * job_.mesh.axis_of[d]), terms_.sites(nodes, d, 1),
                     values_, d, true);
    }
    Index negative = 0;
    for (int k = 0; k < count; ++k) negative += values_.value[k] < 0 ? 1 : 0;
    for (int k = 0; negative > 0 && k < count; ++k) {
      if (!(values_.value[k] < 0)) continue;
      Strip node = nodes.moved(0, k);
      node.at[d] = greater(node.at[d], 0);
      note_fault(tally_, job_.mesh.layout, node, 0, Fault::negative_diffusivity, -values_.value[k]);
      values_.set(k, 0.0);
    }
  }

  // The material, which is stored or constant in each cell, times its response if it has one.
  KILN_NOINLINE KOKKOS_FUNCTION void evaluate_factors(const Strip& nodes, int d) {
    const Layout& layout = job_.mesh.layout;
    const bool responds = job_.form[Term::response].present;
    alignas(64) double buffer[strip_width];
    double* material = responds ? buffer : values_.value;
    if (job_.stored.faces != nullptr) {
      const double* stored = job_.stored.faces + d * layout.pitch + layout.offset(nodes.at);
      for_each_lane(nodes.count, [=](int k) { material[k] = stored[k]; });
    } else {
      const int component = job_.form.isotropic ? 0 : 4 * job_.mesh.axis_of[d];
      if (component != cells_component_)
        cells_.evaluate(terms_, terms_.query(job_.form.material(), component), whole_.strip);
      cells_component_ = component;
      cells_.over_faces(nodes, d, material);
    }
    if (responds) terms_.evaluate(terms_.query(Term::response), terms_.sites(nodes, d, 1), values_);
    for (int k = 0; responds && k < nodes.count; ++k) values_.value[k] *= material[k];
    for (int k = 0; WithSlope && k < nodes.count; ++k)
      values_.slope[k] = responds ? values_.slope[k] * material[k] : 0;
  }

  Values values_;
  CellValues cells_;
  const Terms<Problem, WithSlope>& terms_;
  const FieldJob& job_;
  Piece whole_;
  Tally& tally_;
  int cells_component_ = -1;  ///< that `cells_` holds
  bool evaluated_ = false;
  int evaluated_from_ = 0;  ///< the node below the first face at which it was last evaluated
};

}  // namespace kiln::detail
