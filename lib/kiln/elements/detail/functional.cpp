#include "kiln/elements/detail/functional.hpp"

#include "kiln/elements/detail/form_kernels.hpp"

namespace kiln::detail::elements {
namespace {

// Finds the squares of the gradient and of its terms, and its product with the step.
struct Gather {
  static constexpr const char* label = "kiln.fe_gather";
  Stack stack;
  Nodes nodes;
  const double* u;
  const double* step;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    for (int node = strip.at[0]; node < strip.at[0] + strip.count; ++node) {
      double gradient = 0;
      double terms = 0;
      if (nodes.fixed[node] == none) {
        stack.around(node, nodes.dim, [&](const Local& local, const int* /*corners*/, int i) {
          gradient += local.gradient[i];
          terms += abs(local.gradient[i]) + abs(local.entries[i] * u[node]);
        });
      }
      stack.levels_data[0].b[node] = -gradient;
      totals.sum[0] += square(gradient);
      totals.sum[1] += square(terms);
      totals.sum[2] += gradient * step[node];
      totals.raise(0, abs(u[node]));
      if (!is_finite(square(terms)) || !is_finite(u[node])) totals.note(not_finite, node);
    }
  }
};

struct Noise {
  static constexpr const char* label = "kiln.fe_noise";
  const int* fixed;
  double* b;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    for (int node = strip.at[0]; node < strip.at[0] + strip.count; ++node) {
      std::uint32_t bits = 2654435761U * (node + 1U);
      bits = (bits ^ bits >> 15U) * 2654435761U;
      b[node] = fixed[node] == none ? bits * 0x1p-32 - 0.5 : 0;
    }
  }
};

struct Locate {
  static constexpr const char* label = "kiln.fe_locate";
  Nodes nodes;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    const Place place = place_of(nodes, strip.at[0]);
    for (int d = 0; d < 2; ++d) totals.sum[d] += place.x[d];
  }
};

struct Laplace {
  static constexpr bool is_energy = false;

  KOKKOS_INLINE_FUNCTION static double initial(const Place& /*place*/) { return 0; }
  KOKKOS_INLINE_FUNCTION static Dual<1> boundary(const Place& /*place*/, int /*side*/, double /*u*/) {
    return 0;
  }
  KOKKOS_INLINE_FUNCTION static Dual<1> source(const Place& /*place*/, double /*u*/) { return 0; }
  KOKKOS_INLINE_FUNCTION static Conductivity diffusion(const Place& /*place*/, double /*u*/) {
    return {1, 0, 1};
  }
};

}  // namespace

Evaluation evaluate(const Form& form, const MeshLevels& levels_data, const double* u, const double* step,
                    const Damping& damping, Executor& executor) {
  ++executor.counters().residuals;
  const Stack stack(levels_data.list.data());
  Reduction cells;
  for (int k = 0; k < stack.count; ++k) {
    const MeshLevelData& data = stack.levels_data[k];
    merge(cells, form.sweep(executor, {levels_data.nodes, data.cells, data.corners, data.sides,
                                       levels_data.walls, u, extrapolation_weights[stack.count - 1][k],
                                       k == 0 ? damping : Damping{}, data.locals}));
  }
  const Reduction nodes =
      executor.run(task(Gather{stack, levels_data.nodes, u, step}, span(levels_data.nodes.count), 8));
  const Reduction& flawed = cells.worst > 0 ? cells : nodes;
  return {cells.sum[energy_sum],
          16 * epsilon * sqrt(levels_data.nodes.count) * cells.sum[magnitude_sum],
          sqrt(nodes.sum[0]),
          2 * epsilon * sqrt(nodes.sum[1]),
          nodes.sum[2],
          nodes.peak[0],
          cells.sum[stiffness_sum],
          static_cast<Index>(cells.sum[jump_count]),
          static_cast<int>(flawed.worst),
          flawed.where};
}

const Form& harmonic_form() {
  static const FormOf<Laplace> form({}, {});
  return form;
}

void scatter_noise(const MeshLevels& levels_data, Executor& executor) {
  executor.run(
      task(Noise{levels_data.nodes.fixed, levels_data.list.front().b}, span(levels_data.nodes.count)));
}

std::array<double, 2> locate(const Nodes& nodes, Index node, Executor& executor) {
  const Reduction totals = executor.run(task(Locate{nodes}, Box{}.with(0, static_cast<int>(node), 1)));
  return {totals.sum[0], totals.sum[1]};
}

}  // namespace kiln::detail::elements
