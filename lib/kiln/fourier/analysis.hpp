#pragma once
// Fourier mode analysis of multigrid on many time steps at once, for the heat equation on a grid that is
// periodic in space and time, after Vandewalle and Horton.

#include <array>

#include "kiln/time/options.hpp"

namespace kiln::fourier {

/// Red-black in space, all of them.
enum class Smoother {
  waveform,         ///< exact along time lines
  time_parallel_a,  ///< by points; the next time level sees new values after the sweep
  time_parallel_b   ///< the same, after each colour
};

/// A two-grid cycle that coarsens in space alone, with full weighting and linear interpolation.
struct Model {
  Smoother smoother = Smoother::waveform;
  Scheme scheme = Scheme::bdf1;  ///< bdf1, bdf2 or crank_nicolson
  double ratio = 1;              ///< diffusivity * dt / h^2
  int dim = 1;                   ///< 1 to 3
  int cells = 128;               ///< along each axis; a multiple of 4
  int steps = 128;
  int sweeps = 1;  ///< before and again after the coarse grid
};

struct Factors {
  double smoothing = 0;  ///< what one sweep leaves of the modes that the coarse grid cannot hold
  double radius = 0;     ///< the two-grid cycle's factor in the long run
  double norm = 0;       ///< its worst factor in a single cycle
};

/// The largest factors over all the modes of the grid. Throws Error if the model is impossible.
Factors analyze(const Model& model);

/// The factors of one mode and its harmonics. The angles are per cell, from -pi/2 to below pi/2, and per
/// step. The constant, which no coarse grid determines, has a radius and a norm of 0.
Factors analyze_mode(const Model& model, const std::array<double, 3>& in_space, double in_time);

}  // namespace kiln::fourier
