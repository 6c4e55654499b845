#include "kiln/multigrid/detail/tau/tau_term.hpp"

#include "kiln/core/detail/profile.hpp"
#include "kiln/grid/detail/launch/launch.hpp"
#include "kiln/grid/detail/parallel/halo.hpp"
#include "kiln/grid/detail/readings.hpp"

namespace kiln::detail {
namespace {

constexpr const char* tau_item = "tau term";

// The term at the coarse nodes. A node on one flux wall gets what that wall adds to the extrapolated
// interior, and any other wall node zero: at an edge the walls' parts only add up.
// Finds its largest size off the walls.
struct Compare {
  static constexpr const char* label = "kiln.tau";
  enum Peak { largest_size };
  GridMetrics fine, coarse;
  unsigned value_walls;
  ConstFieldsView fine_rows, coarse_rows;
  FieldsView result;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    const Strip twice{{2 * strip.at[0], 2 * strip.at[1], 2 * strip.at[2]}, strip.count, 2};
    const double* own = fine_rows.row(fine.layout.offset(twice.at), twice.span());
    const double* other = coarse_rows.row(coarse.layout.offset(strip.at), strip.count);
    const double* own_length = fine.lines[0].volume.row(twice.at[0], twice.span());
    const double* other_length = coarse.lines[0].volume.row(strip.at[0], strip.count);
    const double own_section = 3 * fine.row_volume(twice);
    const double other_section = 3 * coarse.row_volume(strip);
    double* term = result.row(coarse.layout.offset(strip.at), strip.count);
    const bool wall_row = is_on_wall(1, strip.at[1]) || is_on_wall(2, strip.at[2]);
    const int first = wall_row ? strip.count : (is_on_wall(0, strip.at[0]) ? 1 : 0);
    const int last = imax(first, strip.count - (is_on_wall(0, strip.at[0] + strip.count - 1) ? 1 : 0));
    KILN_SIMD
    for (int k = first; k < last; ++k) {
      term[k] = own[2 * k] / (own_length[2 * k] * own_section) - other[k] / (other_length[k] * other_section);
    }
    double largest = 0;
    for (int k = first; k < last; ++k) largest = max(largest, abs(term[k]));
    totals.raise(largest_size, largest);
    for (int k = 0; k < first; ++k) term[k] = wall_part(strip.moved(0, k));
    for (int k = last; k < strip.count; ++k) term[k] = wall_part(strip.moved(0, k));
  }

 private:
  KOKKOS_INLINE_FUNCTION bool is_on_wall(int d, int node) const {
    const Layout& layout = coarse.layout;
    return d < layout.dim && !layout.periodic[d] && (node == 0 || node == layout.nodes[d] - 1);
  }

  // (L_h u - L_2h u) / 3
  KOKKOS_INLINE_FUNCTION double difference(const Strip& node) const {
    const Strip twice{{2 * node.at[0], 2 * node.at[1], 2 * node.at[2]}, 1, 1};
    const double own_volume = fine.lines[0].volume[twice.at[0]] * fine.row_volume(twice);
    const double other_volume = coarse.lines[0].volume[node.at[0]] * coarse.row_volume(node);
    return (fine_rows[fine.layout.offset(twice.at)] / own_volume -
            coarse_rows[coarse.layout.offset(node.at)] / other_volume) /
           3;
  }

  KOKKOS_INLINE_FUNCTION double wall_part(const Strip& node) const {
    int walls = 0;
    int d = 0;
    for (int e = 0; e < 3; ++e) {
      if (!is_on_wall(e, node.at[e])) continue;
      ++walls;
      d = e;
    }
    const int at = node.at[d];
    const int side = 2 * d + (at == 0 ? 0 : 1);
    if (walls > 1 || has_bit(value_walls, side)) return 0;
    // The highest difference is the wall's value less the polynomial through the others.
    const int points = imin(4, coarse.layout.nodes[d] - 2);
    double weight = 1;
    double sum = 0;
    for (int step = 0; step <= points; ++step) {
      sum += weight * difference(node.moved(d, at == 0 ? step : -step));
      weight *= (step - points) / (step + 1.0);
    }
    // The half cell at a wall shrinks by 1/2, and one at an axis by 1/4 or less; there the error of the flux
    // vanishes with the cell.
    const double shrinkage = fine.lines[d].volume[2 * at] / coarse.lines[d].volume[at];
    return shrinkage < 0.375 ? sum : 3 * sum / (4 * shrinkage - 1);
  }
};

// The term makes a flux wall's row half again as stiff as the Jacobian knows, so Newton's method overshoots
// there, the less the more the storage weighs. This is a fit to the eigenvalues for constant coefficients.
double overshoot(const Equations& equations, int field, int direction, int side, double shift) {
  const Domain& domain = equations.domain();
  const int axis = domain.axis_of(direction);
  const int cell = side * (domain.axis(axis).cells - 1);
  const FieldStats& found = equations.stats().fields[field];
  const double inertia =
      shift * found.capacity.typical * square(domain.position(axis, cell + 1) - domain.position(axis, cell));
  const double diffusivity = found.diffusivity[axis].typical;
  return inertia == 0 ? 0.5 : 0.5 * diffusivity / (diffusivity + 0.6 * inertia);
}

// Richardson extrapolation, for an error of order h^2.
double extrapolate(double fine, double coarse) { return (4 * fine - coarse) / 3; }

}  // namespace

TauTerm::TauTerm(Equations& equations, Arena& arena)
    : fine_(equations),
      halved_(equations, halve(equations.domain()), arena),
      term_(fine_.layout().take<double>(arena, tau_item, fine_.fields())),
      state_(coarse_.layout().take<double>(arena, tau_item, fine_.fields())),
      rows_(coarse_.layout().take<double>(arena, tau_item, fine_.fields())),
      scratch_(Resampler::take_scratch(fine_.layout(), coarse_.layout(), tau_item, arena)),
      injection_(fine_.layout(), coarse_.layout(), Rule::interpolation(1), scratch_, tau_item, arena),
      interpolation_(coarse_.layout(), fine_.layout(), Rule::interior_interpolation(), scratch_, tau_item,
                     arena) {}

void TauTerm::inject(const ConstFieldsView& u) {
  injection_.apply(fine_.executor(), fine_.fields(), u, state_);
  fill_halo(fine_.executor(), coarse_.layout(), state_, fine_.fields());
}

ConstFieldsView TauTerm::update(const Equation& equation, ConstFieldsView u, bool seeks_root) {
  const Timed timed("tau term");
  const double t = equation.t;
  Executor& executor = fine_.executor();
  inject(u);
  fine_.differences(t, u, term_, 2);
  coarse_.differences(t, state_, rows_, 1);
  for (int field = 0; field < fine_.fields(); ++field) {
    const FieldsView term = fine_.field_of(term_, field);
    const Index at = field * coarse_.layout().pitch;
    const Compare kernel{fine_.metrics(), coarse_.metrics(), fine_.stats().fixed.sides[field], term,
                         rows_.from(at),  state_.from(at)};
    sizes_[field].last = executor.run(task(kernel, coarse_.layout().box(), 2)).peak[Compare::largest_size];
    interpolation_.apply(executor, 1, state_.from(at), term);
    const double mean = has_bit(balanced_, field) ? summarise(executor, fine_.metrics(), term).integral /
                                                        total_volume(executor, fine_.metrics())
                                                  : 0;
    multiply_by_volume(executor, fine_.metrics(), term, mean);
    if (seeks_root) damp_walls(field, equation, u);
  }
  return term_;
}

// Scaling a whole row moves no root. It halves the overshoot, and falls short by as much in other modes.
void TauTerm::damp_walls(int field, Equation equation, const ConstFieldsView& u) {
  const Layout& layout = fine_.layout();
  const FieldsView term = fine_.field_of(term_, field);
  equation.tau = term_;
  Box rest = fine_.free_box(field);
  for (int d = 0; d < layout.dim; ++d) {
    if (layout.periodic[d]) continue;
    for (int side = 0; side < 2; ++side) {
      if (has_bit(fine_.stats().fixed.sides[field], 2 * d + side)) continue;
      const double scale = 1 / (1 + overshoot(fine_, field, d, side, equation.shift) / 2);
      if (scale > 0.999) continue;  // not worth two launches
      // residual + new term = scale * (residual + term)
      const Box wall = rest.with(d, side * (layout.nodes[d] - 1), 1);
      Vectors<double>{fine_.executor(), layout, 1, wall}.combine(term, scale / (scale - 1), term);
      fine_.plain_rows(field, equation, u, wall, scale - 1, term_);
    }
    rest = rest.with(d, 1, layout.nodes[d] - 2);
  }
}

void TauTerm::note_peak() {
  for (TauSize& size : sizes_) size.peak = max(size.peak, size.last);
}

double TauTerm::integral(int field, const ConstFieldsView& u) {
  inject(u);
  const auto sum = [&](Equations& grid, const ConstFieldsView& values) {
    return summarise(grid.executor(), grid.metrics(), grid.field_of(values, field)).integral;
  };
  return extrapolate(sum(fine_, u), sum(coarse_, state_));
}

double TauTerm::content(int field, const ConstFieldsView& u) {
  inject(u);
  return extrapolate(fine_.gain(field, u, nullptr), coarse_.gain(field, state_, nullptr));
}

Status blame_roughness(const Status& status) {
  const Cause cause = status.cause();
  if (cause == Cause::none || cause == Cause::blow_up || cause == Cause::not_finite) return status;
  return {cause, "%s; if the solution is not smooth on this grid, use order 2", status.message()};
}

}  // namespace kiln::detail
