#include "kiln/solve/detail/matrix_free/spectral_radius.hpp"

#include <utility>

#include "kiln/grid/detail/launch/launch.hpp"

namespace kiln::detail {
namespace {

// For what the estimate misses, and for growth within a step.
constexpr double headroom = 1.2;
// Power iteration is repeated after so many updates, or when the row sum has moved by this part.
constexpr int oldest_power = 25;
constexpr double row_sum_drift = 0.1;
// It ends when its estimate moves by less than this part, which the headroom covers many times.
constexpr double power_tolerance = 0.01;
constexpr int most_power_steps = 50;

// A chequerboard, which is near the top mode of diffusion, of uneven heights, so that it lacks no mode.
struct Chequer {
  static constexpr const char* label = "kiln.chequer";
  Layout layout;
  int field;
  FieldsView values;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    for (int k = 0; k < strip.count; ++k) {
      const Index height = (layout.number(strip, k) * 37 + field * 59) % 101;
      const int sign = (strip.at[0] + k + strip.at[1] + strip.at[2]) % 2 == 0 ? 1 : -1;
      values[field * layout.pitch + layout.offset(strip.at) + k] = sign * static_cast<double>(height + 20);
    }
  }
};

}  // namespace

SpectralRadius::SpectralRadius(NonlinearGrid& grid, Bound given, Arena& arena)
    : grid_(grid),
      given_(std::move(given)),
      spacing_(smallest_spacing(grid.equations.domain())),
      direction_(given_ || grid.fields() == 1
                     ? nullptr
                     : grid.layout().take<double>(arena, "power iteration", grid.fields())) {}

double smallest_spacing(const Domain& domain) {
  double spacing = infinity;
  for (int index = 0; index < domain.dim(); ++index) {
    const Axis& axis = domain.axis(index);
    spacing = min(spacing, domain.length(index) / axis.cells);
    for (std::size_t n = 1; n < axis.nodes.size(); ++n)
      spacing = min(spacing, axis.nodes[n] - axis.nodes[n - 1]);
  }
  return spacing;
}

double SpectralRadius::largest_row_sum(NodeFault& fault) {
  Equations& equations = grid_.equations;
  double largest = 0;
  for (int field = 0; field < grid_.fields(); ++field) {
    const Reduction totals =
        equations.sweep(field, {grid_.equation.t}, grid_.u, {}, equations.free_box(field));
    largest = max(largest, totals.peak[SweepJob::rate]);
    keep_worst(fault, totals, field);
  }
  return largest;
}

Status SpectralRadius::update() {
  const double t = grid_.equation.t;
  NodeFault fault;
  const double row_sum = largest_row_sum(fault);
  if (fault.size == infinity) return grid_.equations.report(fault, t);
  // A floor far below the step's own rate costs no stage, and keeps the formulas finite.
  const double floor = 0.1 * grid_.equation.shift;
  if (given_) {
    const double bound = given_(t, spacing_);
    value_ = max(bound, floor);
    // The radius is at least the largest diagonal entry, which is about half the row sum.
    if (is_finite(bound) && bound >= row_sum / 3) return {};
    return {Code::bad_input, "the spectral_radius given is %g at t = %.9g, but the radius is about %g", bound,
            t, row_sum};
  }
  if (direction_ != nullptr &&
      (age_ < 0 || ++age_ > oldest_power || abs(row_sum - row_sum_) > row_sum_drift * row_sum_)) {
    power_ = iterate_power();
    row_sum_ = row_sum;
    age_ = 0;
  }
  const bool constant = grid_.equations.structure().linear && !grid_.equations.structure().jacobian_uses_time;
  value_ = max(max(constant ? row_sum : headroom * row_sum, headroom * power_), floor);
  return {};
}

bool SpectralRadius::still_holds() {
  if (given_ || grid_.equations.structure().linear) return true;
  NodeFault fault;
  const double row_sum = largest_row_sum(fault);
  if (row_sum <= value_) return true;
  // After an unstable step the row sum is no guide.
  value_ = min(headroom * row_sum, 4 * value_);
  forget();
  return false;
}

// direction <- f(u + a little of direction) - f(u), which is zero on the value walls.
double SpectralRadius::iterate_power() {
  Equations& equations = grid_.equations;
  const Vectors<double> vectors = equations.vectors();
  const auto norm = [&](const ConstFieldsView& x) { return sqrt(vectors.products(x, x).sum[Product::xx]); };
  const auto add_rate = [&](const ConstFieldsView& state, double keep, double step) {
    Sweep sweep{Sweep::Divisor::mass, direction_, 0, keep, step};
    for (int field = 0; field < grid_.fields(); ++field) {
      equations.sweep(field, {grid_.equation.t}, state, sweep, equations.free_box(field));
    }
    equations.count_evaluation();
  };
  for (int field = 0; field < grid_.fields(); ++field) {
    equations.executor().run(task(Chequer{grid_.layout(), field, direction_}, equations.free_box(field)));
  }
  grid_.copy_frame(grid_.spare, grid_.u);
  const double size = norm(grid_.u);
  const double little = sqrt(epsilon) * (size > 0 ? size : 1);
  double length = norm(direction_);
  double estimate = 0;
  for (int count = 0; count < most_power_steps && length > 0; ++count) {
    vectors.combine(grid_.spare, 1, grid_.u, little / length, direction_);
    grid_.fill_halo(grid_.spare);
    add_rate(grid_.spare, 0, 1);
    add_rate(grid_.u, 1, -1);
    length = norm(direction_);
    if (!is_finite(length)) break;  // the state is at the edge of a term's domain
    const double before = std::exchange(estimate, length / little);
    if (count > 2 && abs(estimate - before) < power_tolerance * estimate) break;
  }
  return estimate;
}

void SpectralRadius::transfer(Archive& archive, const std::string& name) {
  archive.number(name + "/power", power_);
  archive.number(name + "/row_sum", row_sum_);
  archive.number(name + "/age", age_);
}

}  // namespace kiln::detail
