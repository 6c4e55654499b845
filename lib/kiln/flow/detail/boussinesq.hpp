#pragma once

#include <array>

#include "kiln/flow/detail/system.hpp"

namespace kiln::detail::flow {

/// The fields. `laplacian` is that of the stream function: minus the vorticity.
/// They are enumerators because device code cannot refer to a constant, as Kokkos::Array would.
enum ConvectionField { stream, temperature, laplacian };

struct Fluid {
  double rayleigh = 0;
  double prandtl = 1;
  /// The walls of given temperature, in the order of Side. The others are insulated.
  std::array<bool, 4> heated = {};
  /// Smooth all steps of a window at once, each from the old values of the one before it.
  bool time_parallel = false;
};

/// Natural convection on nodes, in the mixed form, with backward Euler steps. With u = psi_y, v = -psi_x:
///   w_t + u w_x + v w_y - Pr Laplace(w) + Ra Pr T_x = 0   inside,
///   T_t + u T_x + v T_y - Laplace(T) = 0                  where no wall fixes T,
///   Laplace(psi) - w = 0                                  everywhere.
/// psi is zero on the walls, and values beyond them are mirrored, so the fluid sticks to them.
class Boussinesq final : public System {
 public:
  Boussinesq(const Cells& grid, const Fluid& fluid, int window, Executor& launcher, Arena& arena);

  void add_operator(const FieldsView& out, const ConstFieldsView& in, double sign, const Box& nodes) override;
  void smooth(int sweeps) override;
  void linearise(const Band& band, int step) override;

  /// defect = -N(state) with central differences alone.
  void find_central_defect();
  /// From the latest state: the vorticity, u and v, as the three fields of `defect`.
  void derive_motion();

 private:
  void relax(const ConstFieldsView& past, const Box& nodes, int sweeps);

  Fluid fluid_;
};

}  // namespace kiln::detail::flow
