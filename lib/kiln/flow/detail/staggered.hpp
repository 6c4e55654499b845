#pragma once

#include "kiln/flow/detail/system.hpp"

namespace kiln::detail::flow {

constexpr int pressure = 2;

/// The Navier-Stokes equations on a staggered grid. Fields 0 and 1 are the velocities, on the faces that
/// they cross; along a wall their value lies at the wall's own centre. The pressure is in the cells.
class Staggered final : public System {
 public:
  Staggered(const Cells& grid, double viscosity, Executor& launcher, Arena& arena);

  void add_operator(const FieldsView& out, const ConstFieldsView& in, double sign, const Box& nodes) override;
  void smooth(int sweeps) override;
  void linearise(const Band& band, int step) override;

  /// defect = force - N(state) with central differences alone. For order 4 the ghosts beyond a wall are so
  /// accurate that the truncation error stays smooth up to it.
  void find_central_defect(const ConstFieldsView& force, int order);

 private:
  double viscosity_;
};

}  // namespace kiln::detail::flow
