#include "kiln/flow/detail/boussinesq.hpp"

#include "kiln/flow/detail/kernels.hpp"

namespace kiln::detail::flow {
namespace {

// Of the speed times the spacing: the least diffusion in the cycle, which is that of upwinding.
constexpr double damping = 0.5;

struct Equations {
  int cells[2];
  double inverse[2];  ///< of the spacing
  double buoyancy, prandtl, inverse_step, upwind;
  const double* past;  ///< indexed like the state; if that is steady, itself, with a weight of zero

  // The field at the next node along an axis, mirrored at a wall.
  template <bool NearWall, class Near>
  KOKKOS_FORCEINLINE_FUNCTION auto next(const Near& near, int field, int axis, int towards) const {
    const bool beyond = NearWall && near.node[axis] == (towards < 0 ? 0 : cells[axis]);
    const int shift = beyond ? -towards : towards;
    return axis == 0 ? near(field, shift, 0) : near(field, 0, shift);
  }
  template <bool NearWall, class Near>
  KOKKOS_FORCEINLINE_FUNCTION auto slope(const Near& near, int field, int axis) const {
    return 0.5 * inverse[axis] *
           (next<NearWall>(near, field, axis, 1) - next<NearWall>(near, field, axis, -1));
  }
  template <bool NearWall, class Near>
  KOKKOS_FORCEINLINE_FUNCTION auto curvature(const Near& near, int field, int axis) const {
    const auto sum = next<NearWall>(near, field, axis, 1) + next<NearWall>(near, field, axis, -1);
    return square(inverse[axis]) * (sum - 2.0 * near(field));
  }
  template <bool NearWall, class Near>
  KOKKOS_FORCEINLINE_FUNCTION auto speed(const Near& near, int axis) const {
    return (axis == 0 ? 1.0 : -1.0) * slope<NearWall>(near, stream, 1 - axis);
  }
  template <bool NearWall, class Near>
  KOKKOS_FORCEINLINE_FUNCTION auto diffusion(const Near& near, int axis, double own) const {
    return max(upwind / inverse[axis] * abs(speed<NearWall>(near, axis)), own);
  }

  template <bool NearWall, class Near>
  KOKKOS_FORCEINLINE_FUNCTION auto transport(const Near& near, int field, double own_diffusion) const {
    const auto along = [&](int a) {
      return speed<NearWall>(near, a) * slope<NearWall>(near, field, a) -
             diffusion<NearWall>(near, a, own_diffusion) * curvature<NearWall>(near, field, a);
    };
    return along(0) + along(1) + inverse_step * (near(field) - past[near.index(field)]);
  }

  template <int Field, bool NearWall, class Near>
  KOKKOS_FORCEINLINE_FUNCTION typename Near::Number value(const Near& near) const {
    if constexpr (Field == stream) {
      return transport<NearWall>(near, laplacian, prandtl) + buoyancy * slope<NearWall>(near, temperature, 0);
    } else if constexpr (Field == temperature) {
      return transport<NearWall>(near, temperature, 1);
    } else {
      return curvature<NearWall>(near, stream, 0) + curvature<NearWall>(near, stream, 1) - near(laplacian);
    }
  }
};

// What the two smoothers share. Each changes the nodes of one colour.
struct Relaxation {
  Equations equations;
  Layout layout;
  Unknowns unknowns;
  double* state;
  const double* rhs;
  int colour;

  template <int Field>
  KOKKOS_FORCEINLINE_FUNCTION double defect(const Around& near) const {
    return rhs[near.index(Field)] - equations.value<Field, true>(near);
  }
  KOKKOS_FORCEINLINE_FUNCTION double coupling(const Around& near, int axis, double own_diffusion) const {
    return square(equations.inverse[axis]) * equations.diffusion<true>(near, axis, own_diffusion);
  }
};

// Also renews w on the walls, which the temperature does not read.
struct RelaxTemperature : Relaxation {
  static constexpr const char* label = "kiln.relax_heat";

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    for (int k = first_of_colour(strip, colour); k < strip.count; k += 2) {
      const Around near(layout, state, strip, k);
      if (!unknowns.holds(stream, near.node[0], near.node[1])) {
        state[near.index(laplacian)] -= defect<laplacian>(near);
      }
      if (!unknowns.holds(temperature, near.node[0], near.node[1])) continue;
      const double diagonal = equations.inverse_step + 2 * (coupling(near, 0, 1) + coupling(near, 1, 1));
      state[near.index(temperature)] += defect<temperature>(near) / diagonal;
    }
  }
};

// Solves for psi and w at an inner node together with w on the walls beside it, which no other node reads.
struct RelaxMotion : Relaxation {
  static constexpr const char* label = "kiln.relax_flow";

  KOKKOS_INLINE_FUNCTION void relax(const Around& near) const {
    double transport = equations.inverse_step;
    double laplace = 0;
    double through_walls = 0;
    for (int a = 0; a < 2; ++a) {
      const double link = coupling(near, a, equations.prandtl);
      const int walls = (near.node[a] == 1 ? 1 : 0) + (near.node[a] == equations.cells[a] - 1 ? 1 : 0);
      transport += 2 * link;
      laplace += 2 * square(equations.inverse[a]);
      through_walls += walls * link * 2 * square(equations.inverse[a]);
    }
    const double mismatch = defect<laplacian>(near);
    const double change =
        -(defect<stream>(near) + transport * mismatch) / (transport * laplace + through_walls);
    state[near.index(stream)] += change;
    state[near.index(laplacian)] -= mismatch + laplace * change;
    for (int a = 0; a < 2; ++a) {
      const double on_wall = 2 * square(equations.inverse[a]) * change;
      if (near.node[a] == 1) state[near.index(laplacian) - layout.stride[a]] += on_wall;
      if (near.node[a] == equations.cells[a] - 1) state[near.index(laplacian) + layout.stride[a]] += on_wall;
    }
  }

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    for (int k = first_of_colour(strip, colour); k < strip.count; k += 2) relax({layout, state, strip, k});
  }
};

struct Motion {
  static constexpr const char* label = "kiln.motion";
  Equations equations;
  Layout layout;
  const double* values;
  double* out;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    for (int k = 0; k < strip.count; ++k) {
      const Around near(layout, values, strip, k);
      out[near.index(0)] = 0 - near(laplacian);
      for (int a = 0; a < 2; ++a) out[near.index(1 + a)] = 0 + equations.speed<true>(near, a);  // never -0
    }
  }
};

Equations equations_of(const System& system, const Fluid& fluid, double upwind = damping) {
  const Cells& cells = system.cells;
  return {{cells.count[0], cells.count[1]},
          {1 / cells.spacing(0), 1 / cells.spacing(1)},
          fluid.rayleigh * fluid.prandtl,
          fluid.prandtl,
          system.inverse_step,
          upwind,
          system.at_step(system.state, system.has_past ? -1 : 0)};
}

Placement unknown_points(const Cells& cells, const Fluid& fluid) {
  Placement points = {cells.nodes(), cells.nodes(), cells.nodes()};
  for (int a = 0; a < 2; ++a) {
    points[stream][a] = {cells.count[a], false, 1, cells.count[a] - 1};
    if (fluid.heated[2 * a]) ++points[temperature][a].first;
    if (fluid.heated[2 * a + 1]) --points[temperature][a].last;
  }
  return points;
}

}  // namespace

Boussinesq::Boussinesq(const Cells& grid, const Fluid& fluid, int window, Executor& launcher, Arena& arena)
    : System(grid, {grid.nodes(), grid.nodes(), grid.nodes()}, unknown_points(grid, fluid), window, launcher,
             arena),
      fluid_(fluid) {}

void Boussinesq::add_operator(double* out, const double* in, double sign, const Box& nodes) {
  add_operator_of(equations_of(*this, fluid_), *this, out, in, sign, nodes);
}

void Boussinesq::find_central_defect() {
  add_operator_of(equations_of(*this, fluid_, 0), *this, defect, nullptr, -1, box());
}

void Boussinesq::linearise(const Band& band, int step) {
  linearise_of(equations_of(*this, fluid_), *this, band, step);
}

void Boussinesq::relax(const double* past, const Box& nodes, int sweeps) {
  Relaxation common{equations_of(*this, fluid_), layout, Unknowns(unknown), state, rhs, 0};
  common.equations.past = past;
  const Box inner = box_of(unknown[stream]).with(2, nodes.begin[2], nodes.count[2]);
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    for (common.colour = 0; common.colour < 2; ++common.colour)
      executor.run(task(RelaxTemperature{common}, nodes, 4));
    for (common.colour = 0; common.colour < 2; ++common.colour)
      executor.run(task(RelaxMotion{common}, inner, 8));
  }
}

void Boussinesq::smooth(int sweeps) {
  const double* past = equations_of(*this, fluid_).past;
  if (fluid_.time_parallel && steps > 1) {
    vectors().combine(defect, 1, past);
    relax(defect, box(), sweeps);
    return;
  }
  for (int step = 0; step < steps; ++step) relax(past, box().with(2, step, 1), sweeps);
}

void Boussinesq::derive_motion(const double* values, double* out) {
  executor.run(task(Motion{equations_of(*this, fluid_), layout, values, out}, layout.box()));
}

}  // namespace kiln::detail::flow
