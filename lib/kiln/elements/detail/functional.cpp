#include "kiln/elements/detail/functional.hpp"

#include "kiln/elements/detail/user_terms.hpp"

namespace kiln::detail::elements {
namespace {

// Sums the cells around each node into the gradient g. Finds |g|^2, the same for the sizes of its terms, g .
// step and the largest |u|.
struct Gather {
  static constexpr const char* label = "kiln.fe_gather";
  enum Sum { squares, term_squares, slope };
  enum Peak { size };
  Stack stack;
  Nodes nodes;
  ConstFieldsView u, step;

  KOKKOS_INLINE_FUNCTION void operator()(int node, Reduction& totals) const {
    double gradient = 0;
    double terms = 0;
    if (nodes.fixed[node] == none) {
      stack.around(node, nodes.dim, [&](const Local& local, const int* /*corners*/, int i) {
        gradient += local.gradient[i];
        terms += abs(local.gradient[i]) + abs(local.entries[i] * u[node]);
      });
    }
    stack.levels[0].b[node] = -gradient;
    totals.sum[squares] += square(gradient);
    totals.sum[term_squares] += square(terms);
    totals.sum[slope] += gradient * step[node];
    totals.raise(size, abs(u[node]));
    if (!is_finite(square(terms)) || !is_finite(u[node])) totals.note(not_finite, node);
  }
};

// A hash of the node's number, between -1/2 and 1/2, so that threads do not matter.
struct Noise {
  static constexpr const char* label = "kiln.fe_noise";
  ArrayView<const int> fixed;
  FieldsView b;

  KOKKOS_INLINE_FUNCTION void operator()(int node) const {
    std::uint32_t bits = 2654435761U * (node + 1U);
    bits = (bits ^ bits >> 15U) * 2654435761U;
    b[node] = fixed[node] == none ? bits * 0x1p-32 - 0.5 : 0;
  }
};

// Returns a node's coordinates as the sums, by axis.
struct Locate {
  static constexpr const char* label = "kiln.fe_locate";
  Nodes nodes;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    const Place place = place_of(nodes, strip.at[0]);
    for (int d = 0; d < 2; ++d) totals.sum[d] += place.x[d];
  }
};

// It serves intervals too, which are computed as if in a plane.
struct Laplace {
  KOKKOS_INLINE_FUNCTION static double diffusion(Point<2> /*p*/) { return 1; }
};

}  // namespace

Evaluation evaluate(const Form& form, const MeshLevels& meshes, const ConstFieldsView& u,
                    const ConstFieldsView& step, const Damping& damping, Executor& executor) {
  ++executor.counters().residuals;
  const Stack stack(meshes.list.data());
  Reduction cells;
  for (int k = 0; k < stack.count; ++k) {
    const MeshLevelData& data = stack.levels[k];
    merge(cells, form.sweep(executor, {meshes.nodes, data.cells, data.corners, data.sides, meshes.walls, u,
                                       extrapolation_weights[stack.count - 1][k],
                                       k == 0 ? damping : Damping{}, data.locals}));
  }
  const Reduction nodes = run_each(executor, Gather{stack, meshes.nodes, u, step}, meshes.nodes.count, 8);
  const Reduction& flawed = cells.worst > 0 ? cells : nodes;
  return {cells.sum[energy_sum],
          16 * epsilon * sqrt(meshes.nodes.count) * cells.sum[magnitude_sum],
          sqrt(nodes.sum[Gather::squares]),
          2 * epsilon * sqrt(nodes.sum[Gather::term_squares]),
          nodes.sum[Gather::slope],
          nodes.peak[Gather::size],
          cells.sum[stiffness_sum],
          static_cast<Index>(cells.sum[jump_count]),
          static_cast<int>(flawed.worst),
          flawed.where};
}

const Form& harmonic_form() {
  static const FormOf<UserTerms<Laplace, 2>> form({}, {});
  return form;
}

void scatter_noise(const MeshLevels& meshes, Executor& executor) {
  run_each(executor, Noise{meshes.nodes.fixed, meshes.list.front().b}, meshes.nodes.count);
}

std::array<double, 2> locate(const Nodes& nodes, Index node, Executor& executor) {
  const Reduction totals = executor.run(task(Locate{nodes}, Box{}.with(0, static_cast<int>(node), 1)));
  return {totals.sum[0], totals.sum[1]};
}

}  // namespace kiln::detail::elements
