#include "kiln/flow/detail/staggered.hpp"

#include "kiln/flow/detail/kernels.hpp"

namespace kiln::detail::flow {
namespace {

// Of the speed times the spacing: the least viscosity in the cycle. A half would be upwinding.
constexpr double cycle_upwinding = 0.4;
// The same in the smoother's diagonal, which so under-relaxes where advection dominates.
constexpr double diagonal_damping = 1.2;
// The share of a cell's correction that is applied, as its diagonal ignores the neighbours' changes.
constexpr double relaxation = 0.65;

struct NavierStokes {
  int cells[2];
  double inverse[2];  ///< of the spacing
  double viscosity;
  double upwind;
  bool quartic;  ///< the ghosts, instead of quadratic

  // The momentum that passes between two values at a speed s, with the spacing h:
  //   s (lower + upper) / 2 - max(upwind |s|, viscosity / h) (upper - lower).
  template <class T>
  KOKKOS_FORCEINLINE_FUNCTION T flux(int axis, const T& speed, const T& lower, const T& upper) const {
    return 0.5 * speed * (lower + upper) -
           max(upwind * abs(speed), viscosity * inverse[axis]) * (upper - lower);
  }

  // A field so many points along and across the direction of velocity C.
  template <int C, class Near>
  KOKKOS_FORCEINLINE_FUNCTION static auto at(const Near& near, int field, int along, int across) {
    return C == 0 ? near(field, along, across) : near(field, across, along);
  }

  // The value half a cell beyond the wall, by the polynomial through the wall's and those `inward` of it.
  template <int C, class Near>
  KOKKOS_INLINE_FUNCTION typename Near::Number ghost(const Near& near, int inward) const {
    const auto u = [&](int n) { return at<C>(near, C, 0, n * inward); };
    if (!quartic) return (8.0 / 3) * u(-1) - 2.0 * u(0) + (1.0 / 3) * u(1);
    return (128.0 / 35) * u(-1) - 4.0 * u(0) + 2.0 * u(1) - 0.8 * u(2) + (1.0 / 7) * u(3);
  }

  // div(u u_C) - viscosity Laplace(u_C) + dp/dx_C, from the fluxes around the face that holds u_C.
  template <int C, bool NearWall, class Near>
  KOKKOS_FORCEINLINE_FUNCTION typename Near::Number momentum(const Near& near) const {
    using T = typename Near::Number;
    constexpr int other = 1 - C;
    const T own = near(C);
    const T back = at<C>(near, C, -1, 0);
    const T front = at<C>(near, C, 1, 0);
    const T below = NearWall && near.node[other] == 0 ? ghost<C>(near, 1) : at<C>(near, C, 0, -1);
    const T above =
        NearWall && near.node[other] == cells[other] - 1 ? ghost<C>(near, -1) : at<C>(near, C, 0, 1);
    const T speed_below = 0.5 * (at<C>(near, other, -1, 0) + at<C>(near, other, 0, 0));
    const T speed_above = 0.5 * (at<C>(near, other, -1, 1) + at<C>(near, other, 0, 1));
    const T along = flux<T>(C, 0.5 * (own + front), own, front) - flux<T>(C, 0.5 * (back + own), back, own);
    const T across = flux(other, speed_above, own, above) - flux(other, speed_below, below, own);
    return inverse[C] * (along + (near(pressure) - at<C>(near, pressure, -1, 0))) + inverse[other] * across;
  }

  template <int Field, bool NearWall, class Near>
  KOKKOS_FORCEINLINE_FUNCTION typename Near::Number value(const Near& near) const {
    if constexpr (Field == pressure) {
      return inverse[0] * (near(0, 1, 0) - near(0)) + inverse[1] * (near(1, 0, 1) - near(1));
    } else {
      return momentum<Field, NearWall>(near);
    }
  }
};

// Vanka's smoother on the cells of one colour: the four velocities and the pressure of a cell change
// together, so that its divergence is right. Each face has one cell of the colour, and the diagonal uses
// only the cell's own faces, so no two cells touch the same value. With the mobility m = 1 / diagonal of each
// momentum equation and its defect d, a face changes by m (d -+ dp / h), and the pressure's rise dp is that
// for which these changes remove the defect of the divergence.
struct Vanka {
  static constexpr const char* label = "kiln.vanka";

  KOKKOS_INLINE_FUNCTION static void apply(const Discrete<NavierStokes>& grid, const Around& near,
                                           const double* defect) {
    const NavierStokes& equations = grid.equations;
    double* state = near.state;
    const double* inverse = equations.inverse;
    const Index faces[2][2] = {{near.index(0), near.index(0, 1, 0)}, {near.index(1), near.index(1, 0, 1)}};
    double coupling[2];
    double open[2][2];  // 0 on a wall
    for (int c = 0; c < 2; ++c) {
      const double speed = max(abs(state[faces[c][0]]), abs(state[faces[c][1]]));
      coupling[c] = inverse[c] * max(diagonal_damping * speed, equations.viscosity * inverse[c]);
      open[c][0] = near.node[c] > 0 ? 1 : 0;
      open[c][1] = near.node[c] < equations.cells[c] - 1 ? 1 : 0;
    }
    double mobility[2];
    double excess = defect[near.index(pressure)];
    double stiffness = 0;
    for (int c = 0; c < 2; ++c) {
      const double walls = 2 - open[1 - c][0] - open[1 - c][1];
      mobility[c] = 1 / (2 * coupling[c] + (2 + 2 * walls) * coupling[1 - c]);
      excess -= inverse[c] * mobility[c] * (defect[faces[c][1]] - defect[faces[c][0]]);
      stiffness += square(inverse[c]) * mobility[c] * (open[c][0] + open[c][1]);
    }
    const double rise = excess / stiffness;
    state[near.index(pressure)] += relaxation * rise;
    for (int c = 0; c < 2; ++c) {
      state[faces[c][0]] += relaxation * open[c][0] * mobility[c] * (defect[faces[c][0]] - inverse[c] * rise);
      state[faces[c][1]] += relaxation * open[c][1] * mobility[c] * (defect[faces[c][1]] + inverse[c] * rise);
    }
  }
};

NavierStokes equations_of(const Cells& cells, double viscosity, double upwind = cycle_upwinding,
                          int order = 2) {
  return {{cells.count[0], cells.count[1]},
          {1 / cells.spacing(0), 1 / cells.spacing(1)},
          viscosity,
          upwind,
          order == 4};
}

Line centres(const Cells& cells, int axis, int walls) {
  return {cells.count[axis], true, -walls, cells.count[axis] - 1 + walls};
}

Placement stored_points(const Cells& cells) {
  return {{Points{{cells.nodes(0), centres(cells, 1, 1)}}, Points{{centres(cells, 0, 1), cells.nodes(1)}},
           Points{{centres(cells, 0, 0), centres(cells, 1, 0)}}}};
}

Placement unknown_points(const Cells& cells) {
  Placement points = stored_points(cells);
  for (int c = 0; c < 2; ++c) {
    for (int a = 0; a < 2; ++a) {
      ++points[c][a].first;
      --points[c][a].last;
    }
  }
  return points;
}

}  // namespace

Staggered::Staggered(const Cells& grid, double viscosity, Executor& launcher, Arena& arena)
    : System(grid, stored_points(grid), unknown_points(grid), 0, launcher, arena), viscosity_(viscosity) {
  floating = true;
}

void Staggered::add_operator(const FieldsView& out, const ConstFieldsView& in, double sign,
                             const Box& nodes) {
  add_operator_of(equations_of(cells, viscosity_), *this, out, in, sign, nodes);
}

void Staggered::find_central_defect(const ConstFieldsView& force, int order) {
  add_operator_of(equations_of(cells, viscosity_, 0, order), *this, defect, force, -1, box());
}

void Staggered::smooth(int sweeps) {
  for (int pass = 0; pass < 2 * sweeps; ++pass) {
    add_operator(defect, rhs, -1, box());
    const RelaxColour<Vanka, NavierStokes> kernel{{equations_of(cells, viscosity_), *this}, defect, pass % 2};
    executor.run(task(kernel, box_of(unknown[pressure]), 4));
  }
}

void Staggered::linearise(const Band& band, int step) {
  linearise_of(equations_of(cells, viscosity_), *this, band, step);
}

}  // namespace kiln::detail::flow
