#include "kiln/elements/detail/functional.hpp"

#include "kiln/elements/detail/form_kernels.hpp"

namespace kiln::detail::elements {
namespace {

// Tallies the squares of the gradient and of its terms, and its product with the step.
struct Gather {
  static constexpr const char* label = "kiln.fe_gather";
  Stack stack;
  Nodes nodes;
  const double* u;
  const double* step;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Tally& tally) const {
    for (int node = strip.at[0]; node < strip.at[0] + strip.count; ++node) {
      double gradient = 0;
      double terms = 0;
      if (nodes.fixed[node] == none) {
        stack.around(node, nodes.dim, [&](const Local& local, const int* /*corners*/, int i) {
          gradient += local.gradient[i];
          terms += abs(local.gradient[i]) + abs(local.entries[i] * u[node]);
        });
      }
      stack.tiers[0].b[node] = -gradient;
      tally.sum[0] += square(gradient);
      tally.sum[1] += square(terms);
      tally.sum[2] += gradient * step[node];
      tally.raise(0, abs(u[node]));
      if (!is_finite(square(terms)) || !is_finite(u[node])) tally.note(not_finite, node);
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

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Tally& tally) const {
    const Place place = place_of(nodes, strip.at[0]);
    for (int d = 0; d < 2; ++d) tally.sum[d] += place.x[d];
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

Evaluation evaluate(const Form& form, const Tiers& tiers, const double* u, const double* step,
                    const Damping& damping, Executor& executor) {
  ++executor.counters().residuals;
  const Stack stack(tiers.list.data());
  Tally cells;
  for (int k = 0; k < stack.count; ++k) {
    const Tier& tier = stack.tiers[k];
    merge(cells, form.sweep(executor, {tiers.nodes, tier.cells, tier.corners, tier.sides, tiers.walls, u,
                                       extrapolation_weights[stack.count - 1][k],
                                       k == 0 ? damping : Damping{}, tier.locals}));
  }
  const Tally nodes = executor.run(task(Gather{stack, tiers.nodes, u, step}, span(tiers.nodes.count), 8));
  const Tally& flawed = cells.worst > 0 ? cells : nodes;
  return {cells.sum[energy_sum],
          16 * epsilon * sqrt(tiers.nodes.count) * cells.sum[magnitude_sum],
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

void scatter_noise(const Tiers& tiers, Executor& executor) {
  executor.run(task(Noise{tiers.nodes.fixed, tiers.list.front().b}, span(tiers.nodes.count)));
}

std::array<double, 2> locate(const Nodes& nodes, Index node, Executor& executor) {
  const Tally tally = executor.run(task(Locate{nodes}, Box{}.with(0, static_cast<int>(node), 1)));
  return {tally.sum[0], tally.sum[1]};
}

}  // namespace kiln::detail::elements
