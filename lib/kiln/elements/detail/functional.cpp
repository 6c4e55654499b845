#include "kiln/elements/detail/functional.hpp"

#include "kiln/elements/detail/form_kernels.hpp"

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

}  // namespace kiln::detail::elements
