#include "kiln/flow/detail/boussinesq.hpp"

#include "kiln/flow/detail/kernels.hpp"

namespace kiln::detail::flow {
namespace {

// Of the speed times the spacing: the least diffusion in the cycle, which is that of upwinding.
constexpr double smoother_damping = 0.5;

struct Equations {
  int cells[2];
  double inverse[2];  ///< of the spacing
  double buoyancy, prandtl, inverse_step, upwind;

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

  // f_t + u . grad f - diffusion * Laplace(f), by central differences and backward Euler.
  template <bool NearWall, class Near>
  KOKKOS_FORCEINLINE_FUNCTION auto transport(const Near& near, int field, double own_diffusion) const {
    const auto along = [&](int a) {
      return speed<NearWall>(near, a) * slope<NearWall>(near, field, a) -
             diffusion<NearWall>(near, a, own_diffusion) * curvature<NearWall>(near, field, a);
    };
    return along(0) + along(1) + inverse_step * (near(field) - near.past[near.index(field)]);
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

  // For the smoothers: an equation's defect, and the weight of a neighbour in a diffusion.
  template <int Field>
  KOKKOS_FORCEINLINE_FUNCTION double defect(const Around& near, const double* rhs) const {
    return rhs[near.index(Field)] - value<Field, true>(near);
  }
  KOKKOS_FORCEINLINE_FUNCTION double coupling(const Around& near, int axis, double own_diffusion) const {
    return square(inverse[axis]) * diffusion<true>(near, axis, own_diffusion);
  }
};

// Gauss-Seidel on T. Also renews w on the walls, which the temperature does not read.
struct RelaxTemperature {
  static constexpr const char* label = "kiln.relax_heat";

  KOKKOS_INLINE_FUNCTION static void apply(const Discrete<Equations>& grid, const Around& near,
                                           const double* rhs) {
    const Equations& equations = grid.equations;
    if (!holds(grid.unknown[stream], near.node[0], near.node[1]))
      near(laplacian) -= equations.defect<laplacian>(near, rhs);
    if (!holds(grid.unknown[temperature], near.node[0], near.node[1])) return;
    const double links = equations.coupling(near, 0, 1) + equations.coupling(near, 1, 1);
    near(temperature) += equations.defect<temperature>(near, rhs) / (equations.inverse_step + 2 * links);
  }
};

// Solves for psi and w at an inner node together with w on the walls beside it, which no other node reads.
// A change c of psi changes w by -(mismatch + laplace * c) at the node, and by 2 c / h^2 on such a wall.
// Putting both into the transport of w gives c.
struct RelaxMotion {
  static constexpr const char* label = "kiln.relax_flow";

  KOKKOS_INLINE_FUNCTION static void apply(const Discrete<Equations>& grid, const Around& near,
                                           const double* rhs) {
    const Equations& equations = grid.equations;
    double transport = equations.inverse_step;
    double laplace = 0;
    double through_walls = 0;
    for (int a = 0; a < 2; ++a) {
      const double link = equations.coupling(near, a, equations.prandtl);
      const int walls = (near.node[a] == 1 ? 1 : 0) + (near.node[a] == equations.cells[a] - 1 ? 1 : 0);
      transport += 2 * link;
      laplace += 2 * square(equations.inverse[a]);
      through_walls += walls * link * 2 * square(equations.inverse[a]);
    }
    const double mismatch = equations.defect<laplacian>(near, rhs);
    const double change =
        -(equations.defect<stream>(near, rhs) + transport * mismatch) / (transport * laplace + through_walls);
    near(stream) += change;
    near(laplacian) -= mismatch + laplace * change;
    for (int a = 0; a < 2; ++a) {
      const double on_wall = 2 * square(equations.inverse[a]) * change;
      if (near.node[a] == 1) near(laplacian, a - 1, -a) += on_wall;
      if (near.node[a] == equations.cells[a] - 1) near(laplacian, 1 - a, a) += on_wall;
    }
  }
};

struct Motion {
  static constexpr const char* label = "kiln.motion";
  Discrete<Equations> grid;
  FieldsView result;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    double* out = grid.rows(result, strip);
    for (int k = 0; k < strip.count; ++k) {
      const Around near = grid.around(strip).moved(k);
      out[near.index(0)] = 0 - near(laplacian);
      for (int a = 0; a < 2; ++a)
        out[near.index(1 + a)] = 0 + grid.equations.speed<true>(near, a);  // never -0
    }
  }
};

Equations equations_of(const System& system, const Fluid& fluid, double upwind = smoother_damping) {
  const Cells& cells = system.cells;
  return {{cells.count[0], cells.count[1]},
          {1 / cells.spacing(0), 1 / cells.spacing(1)},
          fluid.rayleigh * fluid.prandtl,
          fluid.prandtl,
          system.inverse_step,
          upwind};
}

Placement unknown_points(const Cells& cells, const Fluid& fluid) {
  Placement points = cells.all_on_nodes();
  for (int a = 0; a < 2; ++a) {
    points[stream][a] = {cells.count[a], false, 1, cells.count[a] - 1};
    if (fluid.heated[2 * a]) ++points[temperature][a].first;
    if (fluid.heated[2 * a + 1]) --points[temperature][a].last;
  }
  return points;
}

}  // namespace

Boussinesq::Boussinesq(const Cells& grid, const Fluid& fluid, int window, Executor& launcher, Arena& arena)
    : System(grid, grid.all_on_nodes(), unknown_points(grid, fluid), window, launcher, arena),
      fluid_(fluid) {}

void Boussinesq::add_operator(const FieldsView& out, const ConstFieldsView& in, double sign,
                              const Box& nodes) {
  add_operator_of(equations_of(*this, fluid_), *this, out, in, sign, nodes);
}

void Boussinesq::find_central_defect() {
  add_operator_of(equations_of(*this, fluid_, 0), *this, defect, nullptr, -1, box());
}

void Boussinesq::linearise(const Band& band, int step) {
  linearise_of(equations_of(*this, fluid_), *this, band, step);
}

void Boussinesq::relax(const ConstFieldsView& past, const Box& nodes, int sweeps) {
  Discrete<Equations> grid(equations_of(*this, fluid_), *this);
  grid.past = past;
  const Box inner = box_of(unknown[stream]).with(2, nodes.begin[2], nodes.count[2]);
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    for (int colour = 0; colour < 2; ++colour)
      executor.run(task(RelaxColour<RelaxTemperature, Equations>{grid, rhs, colour}, nodes, 4));
    for (int colour = 0; colour < 2; ++colour)
      executor.run(task(RelaxColour<RelaxMotion, Equations>{grid, rhs, colour}, inner, 8));
  }
}

void Boussinesq::smooth(int sweeps) {
  if (fluid_.time_parallel && steps > 1) {
    vectors().combine(defect, 1, latest());
    relax(defect, box(), sweeps);
    return;
  }
  for (int step = 0; step < steps; ++step) relax(latest(), box().with(2, step, 1), sweeps);
}

void Boussinesq::derive_motion() {
  Motion kernel{{equations_of(*this, fluid_), *this}, defect};
  kernel.grid.state = latest();
  executor.run(task(kernel, layout.box()));
}

}  // namespace kiln::detail::flow
