#pragma once

#include "kiln/core/memory.hpp"
#include "kiln/multigrid/options.hpp"

namespace kiln {

struct ElementOptions {
  /// How often each cell of the mesh is halved; at least `extrapolations`.
  int refinements = 0;
  /// 0: linear elements. 1: (4 E_h - E_2h) / 3, which gives the accuracy of quadratic elements. 2, for an
  /// energy only: (64 E_h - 20 E_2h + E_4h) / 45.
  int extrapolations = 0;
  /// The 2-norm of the residual at which a solve ends, relative to that of the starting field.
  double tolerance = 1e-10;
  Cycle cycle = Cycle::v;
  int sweeps =
      0;  ///< of the smoother, before and again after the coarse mesh; 1 to 4, or 0 to let Kiln choose
  /// If it has data, the solver lives there. It must outlive the solver.
  Buffer buffer;
};

}  // namespace kiln
