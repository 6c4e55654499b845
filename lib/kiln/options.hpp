#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "kiln/core/memory.hpp"
#include "kiln/multigrid/options.hpp"
#include "kiln/multigrid/tau_options.hpp"
#include "kiln/quantities/record.hpp"
#include "kiln/solve/options.hpp"
#include "kiln/spacetime/options.hpp"
#include "kiln/time/options.hpp"

namespace kiln {

enum class Method {
  automatic,
  newton,      ///< with multigrid on the stored Jacobian
  adi,         ///< a set number of alternating-direction iterations in each step
  fas,         ///< nonlinear multigrid with red-black smoothing; it stores no Jacobian
  chebyshev,   ///< the same with diagonally scaled Chebyshev smoothing
  richardson,  ///< the methods of van der Houwen and Sommeijer, on one grid or two
  // These solve a window of steps at once, by nonlinear multigrid in space and time.
  waveform,       ///< smoothing solves for each node's whole time line
  parabolic,      ///< smoothing takes the time levels in turn
  time_parallel,  ///< smoothing takes all time levels at once; for long steps
  space_time      ///< point smoothing, and coarsening in space or in time
};

struct Options {
  /// Look for the steady state, at t = 0, instead of stepping in time.
  bool steady = false;
  TimeOptions time;
  Method method = Method::automatic;
  MultigridOptions multigrid;
  RichardsonOptions richardson;
  FixedWork fixed_work;
  /// The 2-norm of each field's residual at which a solve ends, relative to that of the starting field.
  /// 0 means 1e-8 for a steady state, and in steps an iteration error well below the time error.
  double tolerance = 0;
  /// The most bytes that the solver may take; the choices left open are made to fit.
  /// 0 means the fastest ones, if they fit what is free.
  std::size_t memory = 0;
  /// If it has data, the solver lives there and allocates nothing. It must outlive the solver.
  Buffer buffer;
  /// In space: 2, or 4 by tau-extrapolation, for smooth solutions and even numbers of cells.
  int order = 2;
  /// Whether to keep a second grid for Solver::estimated_error. `automatic` does at order 4.
  Choice estimate_error = Choice::automatic;
  /// If set, a steady state is found by one pass of full multigrid, as Bernert, Jung and Ruede have it.
  std::optional<TauOptions> tau = {};
  WindowOptions window = {};
  /// MPI_Comm_c2f of the communicator whose ranks share the grid. They then make every call together, with
  /// the same arguments but for their own nodes and buffers. `memory` is for each rank.
  std::optional<int> communicator = {};
  /// Fields that are computed and not solved for. They are numbered after the others.
  std::vector<FieldRecord> records = {};
  /// Whether the run is to be saved or restored, which takes a little more memory. See checkpoint.hpp.
  bool checkpoints = false;
};

}  // namespace kiln
