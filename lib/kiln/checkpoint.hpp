#pragma once
// Checkpoints of a Solver, in the format of docs/restart.md. Link Kiln::checkpoints, which brings in HDF5.
// Both functions need Options::checkpoints, and take buffers of a few megabytes while they run.

#include <string>

#include "kiln/solver.hpp"

namespace kiln {

namespace detail {

struct SolverAccess {
  template <int Dim>
  static Engine& engine(Solver<Dim>& solver) {
    return solver.engine_;
  }
};

Status save_engine(Engine& engine, const std::string& path);
Status restore_engine(Engine& engine, const std::string& path);

}  // namespace detail

/// A failure leaves any earlier file of that name whole.
template <int Dim>
Status save_checkpoint(Solver<Dim>& solver, const std::string& path) {
  return detail::save_engine(detail::SolverAccess::engine(solver), path);
}

/// The solver must have the grid and the options of the one that was saved, and its problem as that then was.
/// A file that turns out to be damaged leaves it at its start.
template <int Dim>
Status restore_checkpoint(Solver<Dim>& solver, const std::string& path) {
  return detail::restore_engine(detail::SolverAccess::engine(solver), path);
}

}  // namespace kiln
