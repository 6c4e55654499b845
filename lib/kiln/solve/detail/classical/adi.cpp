#include "kiln/solve/detail/classical/adi.hpp"

#include <algorithm>
#include <utility>

#include "kiln/grid/detail/launch/launch.hpp"
#include "kiln/grid/detail/parallel/halo.hpp"
#include "kiln/solve/detail/classical/adi_kernels.hpp"

namespace kiln::detail {
namespace {

// A step of BDF4 has the shift 1 / (bdf4_weight * step).
constexpr double bdf4_weight = 12.0 / 25;
// For 1 to 6 iterations: the largest stable step times the spectral radius, and the upper end of the range
// of that product times bdf4_weight in which the iteration damps best.
constexpr std::array<double, 6> stability_limit = {20, 101, 385, 1095, 2549, 5150};
constexpr std::array<double, 6> damped_range = {0.48, 4, 18, 54, 129, 264};
// The guess is first smoothed by a Jacobi step that takes this part of the spectral radius as its diagonal.
constexpr double jacobi_share = 15.0 / 16;

// The relaxation parameter, and the interval in which the Chebyshev polynomial is small.
// With S the damped range and c = cos(pi / 2m), the parameter w solves
//   (2 S + 1) (1 + c) w^2 = (2 + w (c - 1)) (S + w)^2,
// here by bisection.
struct Acceleration {
  double relaxation, lower, upper;

  explicit Acceleration(int iterations) {
    const double range = damped_range[iterations - 1];
    const double c = cos(pi / (2 * iterations));
    const auto is_too_large = [&](double w) {
      return (2 * range + 1) * (1 + c) * w * w > (2 + w * (c - 1)) * square(range + w);
    };
    double w = 1;
    for (double width = (range + 1) / 2; width > epsilon; width /= 2)
      w += is_too_large(w + width) ? 0 : width;
    relaxation = w;
    lower = (2 * w - 1) * (2 * range + 1) / square(range + w);
    upper = (2 * w - 1) / w;
  }
};

}  // namespace

ChebyshevAdi::ChebyshevAdi(Equations& equations, SpectralRadius::Bound radius, Arena& arena)
    : NonlinearSolver(equations),
      radius_(std::move(radius)),
      spacing_(smallest_spacing(equations.domain())),
      system_(equations.layout(), jacobian_pattern(equations.structure(), 2), equations.stats().fixed, 0,
              true, arena),
      lines_{LineSolver(system_, equations.domain().axis_of(0), arena),
             LineSolver(system_, equations.domain().axis_of(1), arena)},
      mass_(system_.layout.take<double>(arena, "matrix", system_.fields() * system_.fields())),
      centres_(system_.layout.take<double>(arena, "matrix", system_.fields() * system_.fields())),
      carried_(system_.layout.take<double>(arena, "previous iterate", system_.fields())) {}

Status ChebyshevAdi::solve(const Equation& equation, FieldsView u, const StopCriteria& criteria) {
  iterations_ = 0;
  double stiffness = 0;
  if (Status status = linearise(equation, u, criteria, stiffness); !status) return status;
  const auto limit =
      std::lower_bound(stability_limit.begin(), stability_limit.end(), stiffness / bdf4_weight);
  if (limit == stability_limit.end()) {
    return Status(Cause::stalled,
                  "the step to t = %.9g is too long for method adi, which is stable up to %.3g on this grid",
                  equation.t, stability_limit.back() / (stiffness * equation.shift));
  }
  const int count = static_cast<int>(limit - stability_limit.begin()) + 1;
  const Acceleration acceleration(count);
  factor(acceleration.relaxation);

  Status status = take_residual(equation, u);
  if (status) status = advance(equation.t, u, 1, 1 / (1 + jacobi_share * stiffness), system_.b, mass_);

  const Vectors<double> vectors = equations_.vectors();
  const double centre = (acceleration.upper + acceleration.lower) / (acceleration.upper - acceleration.lower);
  double ratio = 1 / centre;  // T_j(centre) / T_j+1(centre)
  // y[j+1] = (mu - lambda) y[j] + (1 - mu) y[j-1] + lambda y*, where y* is y[j] after a solve along each
  // axis.
  for (; status && iterations_ < count; ++iterations_) {
    if (iterations_ > 0) ratio = 1 / (2 * centre - ratio);
    const double mu = iterations_ > 0 ? 2 * centre * ratio : 1;
    const double lambda = 2 * mu / (acceleration.lower + acceleration.upper);
    vectors.combine(carried_, mu - lambda, u, 1 - mu, iterations_ > 0 ? system_.x : nullptr);
    vectors.combine(system_.x, 1, u);
    status = relax(1, equation, u);
    if (status) status = relax(0, equation, u);
    if (status) status = advance(equation.t, u, lambda, 1, carried_);
  }
  return status;
}

// Leaves the matrix of the state that the step starts from, without its mass. `stiffness` is the larger of
// the spectral radii at the two ends of the step, over the shift.
Status ChebyshevAdi::linearise(const Equation& equation, const ConstFieldsView& u,
                               const StopCriteria& criteria, double& stiffness) {
  Executor& executor = equations_.executor();
  const Layout& layout = system_.layout;
  const Vectors<double> blocks{executor, layout, system_.fields() * system_.fields()};
  PerField ones;
  ones.fill(1);
  const auto assemble = [&](const Equation& at, const ConstFieldsView& state) {
    blocks.combine(system_.matrix, 0, nullptr);  // blocks that no equation uses are not written
    equations_.linearise(at, state, {system_.shape, MixedPrecisionArray(system_.matrix)}, {ones, ones});
  };
  const auto bound = [&] { return executor.run(task(BoundStiffness{system_, mass_}, layout.box(), 4)); };

  assemble(equation, u);
  blocks.combine(mass_, 1, system_.matrix);
  assemble({equation.t}, u);
  blocks.combine(mass_, 1, mass_, -1, system_.matrix);
  Reduction bounds = bound();

  equations_.vectors().combine(system_.x, 1, criteria.start);
  fill_halo(executor, layout, system_.x, system_.fields());
  assemble({criteria.start_time}, system_.x);
  blocks.combine(centres_, 1, system_.matrix);
  merge(bounds, bound());
  if (bounds.peak[BoundStiffness::corner] > 0)
    return {Code::bad_input, "method adi takes no couplings across corners"};
  stiffness = max(0, bounds.peak[BoundStiffness::stiffness]);
  if (!radius_) return {};
  const double row_sum = stiffness * equation.shift;
  const double given = radius_(equation.t, spacing_);
  stiffness = given / equation.shift;
  // The largest diagonal entry, about half the row sum, is a lower bound.
  if (is_finite(given) && 3 * given >= row_sum) return {};
  return Status(
      Cause::stalled,
      "the spectral radius is about %g at t = %.9g, but the one given is %g: that is too low, or the "
      "steps have become unstable",
      row_sum, equation.t, given);
}

void ChebyshevAdi::factor(double relaxation) {
  Executor& executor = equations_.executor();
  for (int axis = 0; axis < 2; ++axis) {
    // A line solver reads the centres only while it factors.
    const SplitCentres split{system_, mass_, centres_, relaxation, equations_.domain().axis_of(axis)};
    executor.run(task(split, system_.layout.box(), 2));
    lines_[axis].factor(executor);
  }
}

Status ChebyshevAdi::take_residual(const Equation& equation, const ConstFieldsView& u) {
  const NodeFault fault = store_residual(equations_, equation, u, system_.b).fault;
  return equations_.is_fatal(fault) ? equations_.report(fault, equation.t) : Status();
}

Status ChebyshevAdi::relax(int axis, const Equation& equation, const FieldsView& u) {
  if (Status status = take_residual(equation, u); !status) return status;
  lines_[axis].solve(equations_.executor(), system_.b, system_.layout.box());
  return advance(equation.t, u, 1, 1, system_.b);
}

// `divisor` holds blocks, of which the diagonal is used.
Status ChebyshevAdi::advance(double t, const FieldsView& u, double keep, double weight,
                             const ConstFieldsView& values, const ConstFieldsView& divisor) {
  const Layout& layout = system_.layout;
  for (int field = 0; field < system_.fields(); ++field) {
    const Index at = field * layout.pitch;
    const AdvanceIterate kernel{layout,
                                u.from(at),
                                keep,
                                weight,
                                values.from(at),
                                divisor.from(system_.shape.plane(field, field, 0)),
                                bounds_.lowest[field],
                                bounds_.highest[field]};
    const Reduction totals = equations_.executor().run(task(kernel, equations_.free_box(field)));
    if (!is_finite(totals.sum[AdvanceIterate::squares])) return report_divergence(equations_, field, t);
  }
  fill_halo(equations_.executor(), layout, u, system_.fields());
  return {};
}

}  // namespace kiln::detail
