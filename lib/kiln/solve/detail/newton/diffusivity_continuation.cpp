#include "kiln/solve/detail/newton/diffusivity_continuation.hpp"

#include "kiln/solve/detail/method_choice.hpp"

namespace kiln::detail {

// Zero for a field whose diffusivity does not depend on the fields.
double DiffusivityContinuation::greatest_diffusivity(int field) const {
  if (!is_nonlinear_diffusion(equations_.form(field))) return 0;
  double greatest = system_.jacobian().diffusivity[field];
  for (const ValueRange& along : equations_.stats().fields[field].diffusivity) {
    greatest = max(greatest, along.highest);  // the walls count too
  }
  return greatest > 0 ? greatest : 1;
}

bool DiffusivityContinuation::is_called_for() const {
  for (int field = 0; field < equations_.fields(); ++field) {
    const ValueRange& diffusivity = equations_.stats().fields[field].diffusivity[0];
    const bool one_material = !equations_.form(field)[Term::diffusion].piecewise;
    if (one_material && diffusivity.highest > 100 * diffusivity.smallest) return true;
  }
  return false;
}

bool DiffusivityContinuation::start() {
  if (tried_) return false;
  tried_ = true;
  for (int field = 0; field < equations_.fields(); ++field) {
    if (greatest_diffusivity(field) > 0) level_ = 1;
  }
  return active();
}

PerField DiffusivityContinuation::least_diffusivity(bool far) const {
  PerField least = {};
  for (int field = 0; field < equations_.fields(); ++field) {
    const bool has_slope = has_bit(equations_.form(field)[Term::diffusion].fields, field);
    least[field] = active() ? level_ * greatest_diffusivity(field) : (far && has_slope ? -1 : 0);
  }
  return least;
}

void DiffusivityContinuation::note_matrix() {
  for (int field = 0; level_ == 1 && field < equations_.fields(); ++field) {
    diagonal_[field] = system_.jacobian().rms[field][field];
  }
}

bool DiffusivityContinuation::allows(const PerField& before, const Update& update) const {
  for (int field = 0; field < equations_.fields(); ++field) {
    const double most = max(1.5 * before[field], 0.02 * diagonal_[field] * update.solution[field]);
    if (system_.residual().norm[field] > most) return false;
  }
  return active();
}

void DiffusivityContinuation::adapt(double damping, double change) {
  level_ = min(0.5, level_ * (damping < 1 ? 1 / sqrt(damping) : (change < 0.1 ? 0.03 : 0.3)));
  if (level_ < 1e-12) level_ = 0;
}

}  // namespace kiln::detail
