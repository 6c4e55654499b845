#include "kiln/solve/detail/newton/spreading.hpp"

#include "kiln/solve/detail/method.hpp"

namespace kiln::detail {

// Zero for a field whose diffusivity does not depend on the fields.
double Spreading::greatest_diffusivity(int field) const {
  if (!is_nonlinear_diffusion(equations_.form(field))) return 0;
  double greatest = linearised_.jacobian().diffusivity[field];
  for (const Spread& along : equations_.survey().fields[field].diffusivity) {
    greatest = max(greatest, along.highest);  // the walls count too
  }
  return greatest > 0 ? greatest : 1;
}

bool Spreading::is_called_for() const {
  for (int field = 0; field < equations_.fields(); ++field) {
    const Spread& diffusivity = equations_.survey().fields[field].diffusivity[0];
    const bool one_material = !equations_.form(field)[Term::diffusion].piecewise;
    if (one_material && diffusivity.highest > 100 * diffusivity.smallest) return true;
  }
  return false;
}

bool Spreading::start() {
  if (tried_) return false;
  tried_ = true;
  for (int field = 0; field < equations_.fields(); ++field) {
    if (greatest_diffusivity(field) > 0) level_ = 1;
  }
  return active();
}

PerField Spreading::least_diffusivity(bool far) const {
  PerField least = {};
  for (int field = 0; field < equations_.fields(); ++field) {
    const bool has_slope = has_bit(equations_.form(field)[Term::diffusion].fields, field);
    least[field] = active() ? level_ * greatest_diffusivity(field) : (far && has_slope ? -1 : 0);
  }
  return least;
}

void Spreading::note_matrix() {
  for (int field = 0; level_ == 1 && field < equations_.fields(); ++field) {
    diagonal_[field] = linearised_.jacobian().rms[field][field];
  }
}

bool Spreading::allows(const PerField& before, const Update& update) const {
  for (int field = 0; field < equations_.fields(); ++field) {
    const double most = max(1.5 * before[field], 0.02 * diagonal_[field] * update.solution[field]);
    if (linearised_.residual().norm[field] > most) return false;
  }
  return active();
}

void Spreading::adapt(double damping, double change) {
  level_ = min(0.5, level_ * (damping < 1 ? 1 / sqrt(damping) : (change < 0.1 ? 0.03 : 0.3)));
  if (level_ < 1e-12) level_ = 0;
}

}  // namespace kiln::detail
