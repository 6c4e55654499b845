#pragma once

#include <functional>
#include <vector>

namespace kiln {

/// `bdf` chooses its order, from 1 to 5. `rkc` and `rkc1` are explicit: Runge-Kutta-Chebyshev of
/// order 2 and 1.
enum class Scheme { bdf, bdf1, bdf2, bdf3, bdf4, bdf5, crank_nicolson, rkc, rkc1 };

/// The first guess of a step.
enum class Predictor { extrapolation, last_value };

/// Where a multistep scheme gets the states before the start.
enum class StartingValues {
  computed,  ///< it does without, by beginning with short steps of low order
  initial    ///< from the problem's `initial`, at whole steps before the start
};

/// A narrow peak in a field's capacity, such as a latent heat, which no step may carry a node across.
struct CapacityPeak {
  int field = 0;
  double value = 0;  ///< of the field
  double width = 0;  ///< to each side, at half the height
};

/// A time that adaptive steps end on and go on from, such as the top of a pulse.
struct Stop {
  Stop(double at, double half_width = 0) : time(at), width(half_width) {}

  double time;
  /// Of the pulse, to each side at half its height. A step under half of this follows it, and need not stop.
  double width;
};

struct TimeOptions {
  double start = 0;
  /// The local error per step, relative to how much each field varies.
  double tolerance = 1e-6;
  /// If positive, a fixed step takes the place of the tolerance.
  double step = 0;
  /// If positive, the longest step that the tolerance may choose.
  double max_step = 0;
  Scheme scheme = Scheme::bdf;
  Predictor predictor = Predictor::extrapolation;
  /// Times at which the data jump; steps end on them and restart.
  std::vector<double> breaks;
  /// For RKC, Method::richardson and adi: a bound on the spectral radius of d(du/dt)/du, in the step that
  /// ends at time t, on a grid whose smallest spacing is h. If empty, it is estimated.
  std::function<double(double t, double h)> spectral_radius;
  StartingValues starting_values = StartingValues::computed;
  /// With 2, the left side is capacity * d2u/dt2, and du/dt starts as the derivative of `initial` by time.
  int derivative = 1;
  /// If positive, the data repeat after this time, and the run starts from the state that repeats with them.
  /// The first call of `step` or `advance_to` finds it, with the initial state as a guess.
  double period = 0;
  std::vector<Stop> stops = {};
  std::vector<CapacityPeak> peaks = {};
  /// By field, or empty: an error per step that is small enough, however little the field varies.
  std::vector<double> absolute_tolerance = {};
  /// Whether Method::automatic may take adaptive steps of Scheme::bdf explicitly, where that is cheaper.
  bool explicit_steps = true;
};

}  // namespace kiln
