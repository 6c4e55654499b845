#pragma once

#include "kiln/flow/detail/cells.hpp"
#include "kiln/grid/detail/vectors.hpp"

namespace kiln::detail::flow {

struct Band;

/// The equations N(state) = rhs on one grid, for a steady state or a window of time steps. Their advection
/// has enough added diffusion for point smoothing; Iteration takes its effect out again.
class System {
 public:
  /// `window` is the most time steps, or 0 for a steady state.
  System(const Cells& grid, const Placement& all, const Placement& free, int window, Executor& launcher,
         Arena& arena)
      : executor(launcher),
        cells(grid),
        layout(grid.layout()),
        stored(all),
        unknown(free),
        has_past(window > 0),
        steps(imax(window, 1)),
        state(arena.take<double>("solution", (Index{steps} + (has_past ? 1 : 0)) * layout.stride[2],
                                 layout.origin + (has_past ? layout.stride[2] : 0))),
        rhs(take(arena, "right-hand sides")),
        defect(take(arena, "defects")) {}
  System(const System&) = delete;
  System& operator=(const System&) = delete;
  virtual ~System() = default;

  /// out = in + sign N(state) at the unknowns of `box`, and zero at its other nodes. A null `in` counts as
  /// zero.
  virtual void add_operator(const FieldsView& out, const ConstFieldsView& in, double sign,
                            const Box& box) = 0;
  /// May overwrite `defect`.
  virtual void smooth(int sweeps) = 0;
  /// Writes the Jacobian of one step.
  virtual void linearise(const Band& band, int step) = 0;

  /// An array for all steps. Only during set-up, when `steps` is at its most.
  FieldsView take(Arena& arena, const char* name) const {
    return layout.take<double>(arena, name, Index{steps} * field_count);
  }
  Box box() const { return layout.box().with(2, 0, steps); }
  Vectors<double> vectors(int fields = field_count) const { return {executor, layout, fields, box()}; }
  Vectors<double> one_step(int fields = field_count) const { return {executor, layout, fields}; }
  FieldsView at_step(const FieldsView& array, int step) const { return array.from(step * layout.stride[2]); }
  FieldsView field(const FieldsView& array, int number) const { return array.from(number * layout.pitch); }
  /// The state before the window, or the steady one.
  FieldsView latest() const { return at_step(state, has_past ? -1 : 0); }

  Executor& executor;
  const Cells cells;
  const Layout layout;
  const Placement stored;   ///< wall values included
  const Placement unknown;  ///< also where the equations lie
  const bool has_past;      ///< step -1 of the state is that before the window
  int steps;
  double inverse_step = 0;
  const FieldsView state;
  const FieldsView rhs;
  const FieldsView defect;
  bool floating = false;  ///< the last field is known only up to a constant
};

inline double norm(const Vectors<double>& vectors, const ConstFieldsView& x) {
  return sqrt(vectors.products(x, x).sum[Product::xx]);
}

/// Fields 0 and 1 measure the size of a state or a change; the third follows from them.
constexpr int measured_fields = 2;

}  // namespace kiln::detail::flow
