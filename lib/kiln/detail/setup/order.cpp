#include "kiln/detail/setup/order.hpp"

#include <algorithm>
#include <string>

#include "kiln/core/detail/require.hpp"
#include "kiln/detail/setup/method_table.hpp"
#include "kiln/solve/detail/method_choice.hpp"
#include "kiln/solve/detail/steady/compatibility_condition.hpp"
#include "kiln/time/detail/control.hpp"

namespace kiln::detail {
namespace {

void expect(bool holds, const std::string& complaint) { require(holds, "%s", complaint.c_str()); }

void check_halving(const Domain& domain, int fewest) {
  std::string given;
  std::string nearest;
  for (int axis = 0; axis < domain.dim(); ++axis) {
    const int cells = domain.axis(axis).cells;
    given += (axis > 0 ? ", " : "") + std::to_string(cells);
    nearest += (axis > 0 ? ", " : "") + std::to_string(std::max(cells + cells % 2, fewest));
  }
  expect(given == nearest, "order 4 halves the grid, so each axis needs an even number of cells, at least " +
                               std::to_string(fewest) + "; the nearest grid to [" + given +
                               "] that can be halved is [" + nearest + "]");
}

// How many directions end in a side that does not fix the field's value.
int open_directions(const CoefficientStats& stats, const Domain& domain, int field) {
  int count = 0;
  for (int axis = 0; axis < domain.dim(); ++axis) {
    const unsigned fixed = stats.fixed.sides[field] >> (2 * domain.axis_of(axis)) & 3U;
    if (!domain.axis(axis).periodic && fixed != 3) ++count;
  }
  return count;
}

bool is_plain(const Domain& domain) { return !domain.graded() && domain.geometry() == Geometry::cartesian; }

// The extrapolation takes a wall's row for one half of an interior row.
void check_walls(const CoefficientStats& stats, const Domain& domain, int field, const std::string& subject) {
  const FieldForm& form = stats.structure.forms[field];
  const int open = open_directions(stats, domain, field);
  const std::string instead = "; use value or periodic walls, or order 2";
  expect(open == 0 || !form[Term::rate].present,
         subject + "its general stencil is mirrored at a flux wall" + instead);
  expect(open == 0 || form[Term::source].gradients == 0 || (stats.structure.linear && is_plain(domain)),
         subject +
             "the gradients in its source are one-sided at a flux wall or an axis, which only a linear "
             "problem on an even Cartesian grid bears; write them as a velocity, or use order 2");
  expect(!form.tensor || open <= (is_plain(domain) ? 1 : 0),
         subject +
             "a full diffusion tensor loses the order where two flux walls meet, and at any flux wall of a "
             "graded or curved grid" +
             instead);
}

// Above a cell Peclet number of 2 the coarse grid would add diffusion, an error of first order.
void check_advection(const FieldStats& field, const Domain& domain, const std::string& subject) {
  for (int axis = 0; axis < domain.dim(); ++axis) {
    const Axis& line = domain.axis(axis);
    const double speed = field.speed[axis].largest();
    if (speed == 0) continue;
    double widest = (line.upper - line.lower) / line.cells;
    for (std::size_t node = 1; node < line.nodes.size(); ++node)
      widest = max(widest, line.nodes[node] - line.nodes[node - 1]);
    const bool angle = domain.has_angles() && axis >= (domain.geometry() == Geometry::spherical ? 1 : 2);
    const double peclet =
        speed * widest * (angle ? domain.axis(0).upper : 1) / field.diffusivity[axis].smallest;
    expect(is_finite(peclet), subject + "advection without diffusion is of first order; use order 2");
    require(peclet <= 1 + 1e-9,
            "%sits cell Peclet number along %c is up to %.3g, and above 1 the halved grid "
            "is upwinded; use %.0f cells there, or order 2",
            subject.c_str(), "xyz"[axis], peclet, 2 * std::ceil(peclet * line.cells / 2 - 1e-9));
  }
}

// Whether a steady field's level may rest on a conservation law that the tau term does not keep.
bool may_drift(const CoefficientStats& stats, const Domain& domain, int field) {
  if (is_anchored(stats, domain, field) || is_closed(stats, field)) return false;
  const FieldForm& form = stats.structure.forms[field];
  const unsigned used = form[Term::source].fields | form[Term::boundary].fields;
  for (int other = 0; other < stats.structure.fields(); ++other) {
    if (other != field && has_bit(used, other) && stats.fixed.sides[other] == 0) return true;
  }
  return !has_bit(used, field);
}

void check_fourth_order(const CoefficientStats& stats, const Domain& domain, const Options& options) {
  check_halving(domain, options.tau ? 2 * options.tau->coarsest_cells : 4);
  for (int side = 0; domain.has_angles() && side < 2 * domain.dim(); ++side) {
    expect(domain.axis(side / 2).periodic || domain.is_wall(static_cast<Side>(side)),
           "order 4 is lost at the axis of a grid with an angle; keep the grid off the axis, or use order 2");
  }
  expect(options.time.period == 0 || options.method != Method::automatic,
         "time.period is solved in one window of steps, which has no order 4; use order 2");
  const bool is_rkc = !options.steady && is_explicit(options.time.scheme);
  expect(
      select_method(options).supports(MethodRow::order_4),
      is_rkc
          ? "order 4 gives the equations complex eigenvalues, for which RKC is unstable; use an implicit "
            "scheme"
          : "order 4 iterates on the tau term until each step has converged, and so needs the method auto, "
            "newton, fas or chebyshev, without fixed_work");
  expect(options.steady || options.time.derivative == 1,
         "order 4 gives the equations complex eigenvalues, which make waves grow; with time.derivative = 2, "
         "use order 2");
  for (int field = 0; field < stats.structure.fields(); ++field) {
    const std::string subject = "'" + stats.structure.names[field] + "' cannot have order 4: ";
    check_walls(stats, domain, field, subject);
    check_advection(stats.fields[field], domain, subject);
    expect(!options.steady || !may_drift(stats, domain, field),
           subject +
               "no wall or loss fixes its steady level, which the tau term would make drift; step in time, "
               "or use order 2");
  }
}

// Why a combination loses the order, or null.
const char* known_loss(const CoefficientStats& stats, const Domain& domain, const TauOptions& tau) {
  if (tau.first_interpolation == Interpolation::linear) {
    return "a linear first_interpolation leaves an error of second order; use quintic";
  }
  if (tau.restriction == RestrictionPair::a && tau.first_interpolation == Interpolation::cubic) {
    return "pair A injects the rough defect that a cubic first_interpolation leaves; use quintic, or pair B";
  }
  const bool constant = stats.structure.linear && stats.structure.jacobian_axes == 0 && is_plain(domain);
  if (tau.restriction == RestrictionPair::c && !constant) {
    return "pair C averages the state, which commutes only with a linear operator of constant coefficients "
           "on an even Cartesian grid; use pair B or D";
  }
  if (tau.cycle == Cycle::v && tau.interpolation == Interpolation::linear && tau.cycles == 1 &&
      tau.pre_sweeps + tau.post_sweeps <= 2) {
    return "one V(1,1) cycle with linear interpolation cuts the error by less than the 16 of a grid; use "
           "cubic interpolation, more sweeps or an F cycle";
  }
  return nullptr;
}

void check_full_multigrid(const CoefficientStats& stats, const Domain& domain, const Options& options) {
  const TauOptions& tau = *options.tau;
  const std::string subject = "full multigrid (solver.tau) ";
  const std::string instead = "; order = 4 alone has no such limit";
  expect(options.steady, subject + "falls back to order 2 in time steps" + instead);
  expect(tau.cycles > 0 && tau.pre_sweeps >= 0 && tau.post_sweeps >= 0 &&
             tau.pre_sweeps + tau.post_sweeps > 0 && tau.coarsest_cells >= 2 && tau.coarsest_cells < 1 << 29,
         subject + "needs a cycle, a sweep, and 2 or more coarsest_cells");
  const MultigridOptions& other = options.multigrid;
  expect(options.method == Method::automatic && options.tolerance == 0 && !has_fixed_work(options) &&
             other.hierarchy == Hierarchy::automatic && other.cycle == Cycle::v && other.sweeps == 0 &&
             other.nested_iteration == Choice::automatic && other.krylov == Choice::automatic,
         subject + "sets its own work, and takes no method, tolerance or other multigrid option");
  expect(options.estimate_error != Choice::on, subject + "has no error estimate" + instead);
  expect(options.order == 4 || !tau.smoothing_correction, subject + "has no smoothing_correction at order 2");
  const std::string walls =
      subject + "needs value or periodic walls, and a level that a wall or a loss fixes" + instead;
  for (int field = 0; field < stats.structure.fields(); ++field) {
    expect(open_directions(stats, domain, field) == 0 && is_anchored(stats, domain, field), walls);
  }
  const char* loss = options.order == 4 && !tau.allow_lower_order ? known_loss(stats, domain, tau) : nullptr;
  if (loss != nullptr) expect(false, subject + "would lose order 4: " + loss);
}

}  // namespace

void check_order(const CoefficientStats& stats, const Domain& domain, const Options& options) {
  expect(options.order == 2 || options.order == 4,
         "the order must be 2 or 4, not " + std::to_string(options.order));
  if (options.tau) check_full_multigrid(stats, domain, options);
  if (options.order == 4) check_fourth_order(stats, domain, options);
}

}  // namespace kiln::detail
