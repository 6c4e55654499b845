#include "kiln/fourier/analysis.hpp"

#include "kiln/core/detail/require.hpp"
#include "kiln/fourier/detail/symbol.hpp"

namespace kiln::fourier {
namespace {

using detail::Complex;
using detail::has_bit;
using detail::Symbol;
using Angles = std::array<double, 3>;

void check(const Model& model) {
  const auto require = [](bool holds, const char* name, double value, const char* range) {
    detail::require(holds, "%s is %g; it must be %s", name, value, range);
  };
  require(model.ratio >= 1e-12 && model.ratio <= 1e12, "dt/h^2", model.ratio, "from 1e-12 to 1e12");
  require(model.dim >= 1 && model.dim <= 3, "the dimension", model.dim, "1, 2 or 3");
  require(model.cells >= 4 && model.cells % 4 == 0, "cells", model.cells, "a positive multiple of 4");
  require(model.steps >= 1, "steps", model.steps, "positive");
  require(model.sweeps >= 1 && model.sweeps <= 4, "sweeps", model.sweeps, "from 1 to 4");
  detail::require(
      model.scheme == Scheme::bdf1 || model.scheme == Scheme::bdf2 || model.scheme == Scheme::crank_nicolson,
      "the analysis takes the schemes bdf1, bdf2 and crank-nicolson");
}

// The scheme at one angle in time: change * u = dt * weight * Laplace(u). The parts `_now` are the new
// level's.
struct TimeSymbol {
  Complex change, weight = 1;
  double change_now = 1, weight_now = 1;

  TimeSymbol(Scheme scheme, double angle) {
    const Complex back = std::polar(1.0, -angle);
    change = 1.0 - back;
    if (scheme == Scheme::bdf2) {
      change += 0.5 * change * change;
      change_now = 1.5;
    } else if (scheme == Scheme::crank_nicolson) {
      weight = 0.5 * (1.0 + back);
      weight_now = 0.5;
    }
  }
};

// Harmonic b of a mode has pi added to the angles of the axes in the bits of b.
template <int Dim>
class Harmonics {
 public:
  static constexpr int count = 1 << Dim;

  Harmonics(const Model& model, const Angles& angles, double in_time)
      : model_(model), time_(model.scheme, in_time) {
    for (int b = 0; b < count; ++b) {
      transfer_[b] = 1;
      for (int axis = 0; axis < Dim; ++axis) {
        const double angle = angles[axis] + (has_bit(b, axis) ? pi : 0);
        laplace_[b] += 4 * model.ratio * detail::square(sin(angle / 2));
        transfer_[b] *= detail::square(cos(angle / 2));
      }
    }
    for (int axis = 0; axis < Dim; ++axis) {
      coarse_laplace_ += model.ratio * detail::square(sin(angles[axis]));
      is_rough_ = is_rough_ || abs(angles[axis]) > pi / 2 - 1e-12;
    }
  }

  // The symbol of the two-grid cycle, as in Vandewalle and Horton, "Fourier mode analysis of the multigrid
  // waveform relaxation and time-parallel multigrid methods": S^n (I - P L_2h^-1 R L_h) S^n, for n sweeps S.
  // Full weighting R and linear interpolation P both have the symbol prod cos^2(angle / 2).
  void raise(Factors& factors) const {
    const Symbol<count> sweep = smoother();
    Symbol<count> rough = sweep;
    for (Complex& entry : rough.entry[0]) entry *= is_rough_ ? 1 : 0;
    factors.smoothing = rough.radius(factors.smoothing);

    const Complex coarse = time_.change + time_.weight * coarse_laplace_;
    if (coarse == 0.0) return;
    Symbol<count> cycle;
    for (int i = 0; i < count; ++i) {
      for (int j = 0; j < count; ++j) {
        cycle.entry[i][j] = (i == j ? 1.0 : 0.0) - transfer_[i] * transfer_[j] * equation(j) / coarse;
      }
    }
    for (int n = 0; n < model_.sweeps; ++n) cycle = sweep * cycle * sweep;
    factors.radius = cycle.radius(factors.radius);
    factors.norm = cycle.norm(factors.norm);
  }

 private:
  Complex equation(int b) const { return time_.change + time_.weight * laplace_[b]; }

  // A sweep multiplies a mode by `red` at the even nodes and by `black` at the odd ones, which makes it two
  // modes.
  Symbol<count> smoother() const {
    const double centre = 2 * Dim * model_.ratio;
    const Complex solved = model_.smoother == Smoother::waveform
                               ? time_.change + time_.weight * centre
                               : time_.change_now + time_.weight_now * centre;
    const Complex fresh_weight =
        model_.smoother == Smoother::time_parallel_a ? time_.weight_now : time_.weight;
    Symbol<count> sweep;
    for (int b = 0; b < count; ++b) {
      const Complex red = 1.0 - equation(b) / solved;
      const Complex black = red + (1.0 - red) * fresh_weight * (laplace_[b] - centre) / solved;
      sweep.entry[b][b] = 0.5 * (red + black);
      sweep.entry[count - 1 - b][b] = 0.5 * (red - black);
    }
    return sweep;
  }

  const Model& model_;
  TimeSymbol time_;
  double laplace_[count] = {};  // minus the Laplacian, times dt
  double transfer_[count] = {};
  double coarse_laplace_ = 0;
  bool is_rough_ = false;
};

void raise(Factors& factors, const Model& model, const Angles& angles, double in_time) {
  if (model.dim == 1) Harmonics<1>(model, angles, in_time).raise(factors);
  if (model.dim == 2) Harmonics<2>(model, angles, in_time).raise(factors);
  if (model.dim == 3) Harmonics<3>(model, angles, in_time).raise(factors);
}

}  // namespace

Factors analyze(const Model& model) {
  check(model);
  Factors factors;
  const auto angle = [&](int k) { return -2 * pi * k / model.cells; };
  // Neither the signs of the angles nor the order of the axes matter.
  for (int n = 0; n <= model.steps / 2; ++n) {
    for (int i = 0; i <= model.cells / 4; ++i) {
      for (int j = 0; j <= (model.dim > 1 ? i : 0); ++j) {
        for (int k = 0; k <= (model.dim > 2 ? j : 0); ++k) {
          raise(factors, model, {angle(i), angle(j), angle(k)}, 2 * pi * n / model.steps);
        }
      }
    }
  }
  return factors;
}

Factors analyze_mode(const Model& model, const Angles& in_space, double in_time) {
  check(model);
  Factors factors;
  raise(factors, model, in_space, in_time);
  return factors;
}

}  // namespace kiln::fourier
