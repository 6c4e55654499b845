#pragma once
// The kernels that call a problem. Its Terms are a copyable struct with `static constexpr bool is_energy`
// and these device functions:
//
//   double initial(Place)
//   Dual<1> boundary(Place, int boundary, double u)         a value, or an inflow; and its slope by u
//   Density density(Place, double u, const double* gradient)          for an energy, and otherwise:
//   Conductivity diffusion(Place, double u)  and  Dual<1> source(Place, double u)

#include <type_traits>
#include <utility>

#include "kiln/elements/detail/element.hpp"
#include "kiln/grid/detail/launch/launch.hpp"

namespace kiln::detail::elements {

/// Calls a kernel with the number of each node or cell of a strip.
template <class Kernel>
struct Each {
  static constexpr const char* label = Kernel::label;
  Kernel kernel;

  template <class... Totals, class = std::invoke_result_t<const Kernel&, int, Totals&...>>
  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Totals&... totals) const {
    for (int n = strip.at[0]; n < strip.at[0] + strip.count; ++n) kernel(n, totals...);
  }
};

/// For the numbers from 0 to count - 1.
template <class Kernel>
Reduction run_each(Executor& executor, const Kernel& kernel, int count, Index cost = 1) {
  return executor.run(task(Each<Kernel>{kernel}, Box{}.with(0, 0, count), cost));
}

template <class Terms>
struct StartKernel {
  static constexpr const char* label = "kiln.fe_start";
  Terms terms;
  Nodes nodes;
  FieldsView u;

  KOKKOS_INLINE_FUNCTION void operator()(int node) const {
    const Place place = place_of(nodes, node);
    u[node] =
        nodes.fixed[node] < 0 ? terms.initial(place) : terms.boundary(place, nodes.fixed[node], 0).value;
  }
};

template <class Terms>
struct ElementKernel {
  static constexpr const char* label = "kiln.fe_element";
  Terms terms;
  Sweep sweep;
  bool reacts;

  KOKKOS_INLINE_FUNCTION void operator()(int cell, Reduction& totals) const {
    Element element(sweep, cell);
    const int node = sweep.corners[cell * element.corners];
    if constexpr (Terms::is_energy) {
      add_energy(element, totals);
    } else {
      add_diffusion(element, node, totals);
    }
    for (int face = 0; face < element.corners; ++face) {
      const int side = sweep.sides[cell * element.corners + face];
      if (side >= 0 && sweep.walls[side] == Wall::flux) add_face(element, face, side, totals);
    }
    if (!element.finite) totals.note(not_finite, node);
    sweep.locals[cell] = element.local;
  }

  // The trapezoidal rule. Extrapolated once it has no negative weight, as the centroid rule has.
  KOKKOS_INLINE_FUNCTION void add_energy(Element& element, Reduction& totals) const {
    for (int i = 0; i < element.corners; ++i) {
      const Place place = element.place[i].towards(element.centre, hair);
      element.add(terms.density(place, element.u[i], element.gradient), i, element.size / element.corners,
                  totals);
    }
  }

  // The centroid rule, but the trapezoidal rule for a reaction. The slope of the diffusion by u is left
  // out, which keeps the matrix symmetric.
  KOKKOS_INLINE_FUNCTION void add_diffusion(Element& element, int node, Reduction& totals) const {
    Conductivity k = terms.diffusion(element.centre, element.mean);
    if (sweep.weight < 0) limit(k, element, totals);
    // The margin lets a singular tensor pass, whatever its rounding.
    if (k.xx < 0 || k.yy < 0 || k.xy * k.xy > (1 + 1e-12) * k.xx * k.yy)
      totals.note(indefinite_diffusion, node);
    Density density;
    density.slope[0] = reacts ? 0 : -terms.source(element.centre, element.mean).value;
    density.slope[1] = k.xx * element.gradient[0] + k.xy * element.gradient[1];
    density.slope[2] = k.xy * element.gradient[0] + k.yy * element.gradient[1];
    density.curvature[1][1] = k.xx;
    density.curvature[1][2] = density.curvature[2][1] = k.xy;
    density.curvature[2][2] = k.yy;
    element.add(density, Element::centroid, element.size, totals);
    for (int i = 0; reacts && i < element.corners; ++i) {
      const Dual<1> source = terms.source(element.place[i].towards(element.centre, hair), element.u[i]);
      Density reaction;
      reaction.slope[0] = -source.value;
      reaction.curvature[0][0] = -source.slope[0];
      element.add(reaction, i, element.size / element.corners, totals);
    }
  }

  // A coarse cell is subtracted. If the diffusion jumps within it, it could outweigh a child, so it takes
  // that child's. A linear coefficient that is nowhere negative reaches a ratio of 2 at most, so one of 2.5
  // is a jump.
  KOKKOS_INLINE_FUNCTION void limit(Conductivity& k, const Element& element, Reduction& totals) const {
    double bound = (k.xx + k.yy) / 2.5;
    bool jumps = false;
    for (int i = 0; i < element.corners; ++i) {
      const Conductivity child = terms.diffusion(element.place[i].towards(element.centre, 0.5), element.mean);
      if (!(child.xx + child.yy < bound)) continue;
      k = child;
      bound = child.xx + child.yy;
      jumps = true;
    }
    if (jumps) totals.sum[jump_count] += 1;
  }

  // The integral of a flux from 0 to u, by Gauss's rule of degree 5 on each of several panels.
  KOKKOS_INLINE_FUNCTION double work_of(const Place& place, int side, double u) const {
    constexpr int panels = 8;
    double sum = 0;
    for (int n = 0; n < 3 * panels; ++n) {
      const int panel = n / 3;
      const int point = n % 3 - 1;
      const double value = u * (panel + 0.5 + point * sqrt(0.15)) / panels;
      sum += (point == 0 ? 8 : 5) * terms.boundary(place, side, value).value;
    }
    return u * sum / (18 * panels);
  }

  KOKKOS_INLINE_FUNCTION void add_face(Element& element, int face, int side, Reduction& totals) const {
    const int ends[2] = {(face + 1) % element.corners, (face + element.corners - 1) % element.corners};
    const double* a = element.place[ends[0]].x;
    const double* b = element.place[ends[1]].x;
    const double measure = element.corners == 2 ? 1 : sqrt(square(a[0] - b[0]) + square(a[1] - b[1])) / 2;
    for (int end = 0; end < element.corners - 1; ++end) {
      const Place place = element.place[ends[end]].towards(element.place[ends[1 - end]], hair);
      const double u = element.u[ends[end]];
      const double work = Terms::is_energy ? work_of(place, side, u) : 0;
      element.add_inflow(terms.boundary(place, side, u), work, ends[end], measure, totals);
    }
  }
};

template <class Terms>
class FormOf final : public Form {
 public:
  FormOf(Terms terms, const Traits& known) : Form(known), terms_(std::move(terms)) {}

  void start(Executor& executor, const Nodes& nodes, const FieldsView& u) const override {
    run_each(executor, StartKernel<Terms>{terms_, nodes, u}, nodes.count, 8);
  }
  Reduction sweep(Executor& executor, const Sweep& sweep) const override {
    return run_each(executor, ElementKernel<Terms>{terms_, sweep, traits.reacts}, sweep.cells, 64);
  }

 private:
  Terms terms_;
};

}  // namespace kiln::detail::elements
