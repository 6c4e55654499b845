#pragma once

#include <array>
#include <cstddef>
#include <functional>

#include "kiln/core/memory.hpp"

namespace kiln {

/// Steady incompressible flow of unit density in a rectangle:
///   div(u u) - viscosity Laplace(u) + grad p = force,  div u = 0.
struct Flow {
  /// A vector at x and y. It is called on the host, during set-up only. An empty one is zero.
  using Function = std::function<std::array<double, 2>(double x, double y)>;

  double viscosity = 1;
  Function force;
  /// The velocity on each wall, in the order of Side. As much must flow out as flows in.
  std::array<Function, 4> walls;
};

enum class FlowField { u, v, p };

struct FlowOptions {
  /// 2, or 4 by tau-extrapolation, which needs even cell counts of at least 8.
  int order = 2;
  /// The 2-norm of the residual at which the solve ends, relative to that of the fluid at rest.
  double tolerance = 1e-8;
  /// The most bytes that the solver may take, or 0. With less it keeps fewer past cycles.
  std::size_t memory = 0;
  /// If it has data, the solver lives there and allocates nothing. It must outlive the solver.
  Buffer buffer;
};

}  // namespace kiln
