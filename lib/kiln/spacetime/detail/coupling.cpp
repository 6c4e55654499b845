// All that joins the time levels of one grid.

#include "kiln/spacetime/detail/launch.hpp"
#include "kiln/spacetime/detail/window_grid.hpp"

namespace kiln::detail {
namespace {

// known[n] = u[n-1] + weight (u[n-2] - u[n-1]): a difference, which keeps a field at rest exactly at rest.
struct BlendPast {
  static constexpr const char* label = "kiln.known";
  Layout layout;
  int field;
  ArrayView<const TimeLevel> levels;
  Series u, known;

  KOKKOS_INLINE_FUNCTION void operator()(int level, const Strip& strip) const {
    const Index at = field * layout.pitch + layout.offset(strip.at);
    const double weight = levels[level - 1].past[1].weight;
    const double* last = u.row(level - 1, at, strip.count);
    const double* earlier = weight == 0 ? last : u.row(level - 2, at, strip.count);
    double* result = known.row(level, at, strip.count);
    KILN_SIMD
    for (int k = 0; k < strip.count; ++k) result[k] = last[k] + weight * (earlier[k] - last[k]);
  }
};

// With d the diagonal and m the inertia, a change e[n] obeys d[n] e[n] = residual[n] + m[n] (change of
// known[n]). One thread runs a node's whole recurrence. It reads three or four values a level and writes one.
struct TimeLines {
  static constexpr const char* label = "kiln.time_lines";
  GridMetrics metrics;
  int field, colour, count;
  ArrayView<const TimeLevel> levels;
  Series u, increment, diagonal, inertia;
  bool trapezoidal, periodic, stores;
  double lowest, highest;
  FieldsView received, sent;  // the carries from the rank before and for the rank after, or null

  // What a level hands on: the change of its storage, and that of the level before or of its own outflow.
  struct Carry {
    double first = 0, second = 0;
  };

  // One level of one node's recurrence.
  struct Link {
    double gain, first_weight, second_weight;  // e = increment + gain * (weights . carry)
    double stored, outflow;                    // per unit of e
  };

  KOKKOS_INLINE_FUNCTION Link link(int n, Index at, double volume) const {
    const TimeLevel& level = levels[n - 1];
    const double shift = level.now.shift;
    const double d = diagonal.value(n, at);
    const double m = inertia.data == nullptr ? shift * volume : inertia.value(n, at);
    const double mass = stores ? shift * volume : m;  // what the known side is multiplied by
    Link link{mass / d, level.past[0].weight, level.past[1].weight, stores ? m / mass : 1, 0};
    if (trapezoidal) {
      link.first_weight = 1;
      link.second_weight = -level.past[0].weight;
      link.outflow = mass == 0 ? 0 : (d - m) * shift / mass;
    }
    return link;
  }

  KOKKOS_INLINE_FUNCTION static double inherited(const Link& link, const Carry& carry) {
    return link.gain * (link.first_weight * carry.first + link.second_weight * carry.second);
  }
  KOKKOS_INLINE_FUNCTION Carry hand_on(const Link& link, const Carry& carry, double change) const {
    return {link.stored * change, trapezoidal ? link.outflow * change : carry.first};
  }

  // The carry that comes round to itself, from the responses to the increments and to two unit carries.
  KOKKOS_INLINE_FUNCTION Carry periodic_carry(Index at, double volume) const {
    Carry forced;
    Carry a{1, 0};
    Carry b{0, 1};
    for (int n = 1; n <= count; ++n) {
      const Link step = link(n, at, volume);
      forced = hand_on(step, forced, increment.value(n, at) + inherited(step, forced));
      a = hand_on(step, a, inherited(step, a));
      b = hand_on(step, b, inherited(step, b));
    }
    const double determinant = (1 - a.first) * (1 - b.second) - b.first * a.second;
    if (!(abs(determinant) > 1e-13)) return {};  // only rounding: a node that nothing damps
    return {((1 - b.second) * forced.first + b.first * forced.second) / determinant,
            (a.second * forced.first + (1 - a.first) * forced.second) / determinant};
  }

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    const int skip = (strip.at[0] + strip.at[1] + strip.at[2] + colour) % 2;
    const Index start = field * metrics.layout.pitch + metrics.layout.offset(strip.at);
    const double* length = metrics.lines[0].volume.row(strip.at[0], strip.count);
    const double section = metrics.row_volume(strip);
    Carry carries[(strip_width + 1) / 2];
    for (int k = skip; periodic && k < strip.count; k += 2) {
      carries[k / 2] = periodic_carry(start + k, length[k] * section);
    }
    const Index node = metrics.layout.offset(strip.at);
    const Index pitch = metrics.layout.pitch;
    for (int k = skip; received != nullptr && k < strip.count; k += 2) {
      carries[k / 2] = {received[node + k], received[pitch + node + k]};
    }
    Reduction sums;
    for (int n = 1; n <= count; ++n) {
      double* values = u.row(n, start, strip.count);
      for (int k = skip; k < strip.count; k += 2) {
        const Link step = link(n, start + k, length[k] * section);
        const double here = values[k];
        const double wanted = here + (increment.value(n, start + k) + inherited(step, carries[k / 2]));
        const double next = min(max(wanted, lowest), highest);
        carries[k / 2] = hand_on(step, carries[k / 2], next - here);
        values[k] = next;
        sums.sum[SweepJob::change] += square(next - here);
        sums.sum[SweepJob::size] += square(here);
        sums.sum[SweepJob::load] += square(here * diagonal.value(n, start + k));
        sums.sum[SweepJob::clipped] += square(next - wanted);
      }
    }
    for (int k = skip; sent != nullptr && k < strip.count; k += 2) {
      sent[node + k] = carries[k / 2].first;
      sent[pitch + node + k] = carries[k / 2].second;
    }
    merge(totals, sums);
  }
};

}  // namespace

void form_known(const WindowGrid& grid, int field, const Steps& steps, bool closes) {
  if (closes && grid.times.formula().periodic) close_period(grid);
  const Equations& equations = grid.equations();
  const Box box = equations.free_box(field);
  const auto job = [&](int back) {
    Equation earlier;
    earlier.batch = grid.times.batch(steps, grid.u.pitch, back);
    return equations.job(field, earlier, grid.u[steps.first - back]);
  };
  FieldsView known = grid.known[steps.first];
  if (grid.times.is_trapezoidal()) {
    equations.problem().run(grid.executor(), ResidualJob{job(1), MixedPrecisionArray(known), 1, 1}, box);
  } else if (equations.form(field)[Term::storage].present) {
    known = equations.field_of(known, field);
    equations.problem().run(grid.executor(), SampleJob{job(1), Term::storage, 0, known}, box);
    if (grid.times.formula().scheme != Scheme::bdf2) return;
    equations.problem().run(grid.executor(), SampleJob{job(2), Term::storage, 0, known, 1}, box);
  } else {
    run_stacked(grid.executor(), BlendPast{grid.layout(), field, grid.times.table(), grid.u, grid.known}, box,
                steps);
  }
}

void close_period(const WindowGrid& grid) {
  grid.vectors(2).combine(grid.u[-1], 1, grid.u[grid.times.count() - 1]);
  grid.fill_halo({-1, 2});
}

Reduction solve_time_lines(const WindowGrid& grid, int field, const Box& box, int colour) {
  const FieldForm& form = grid.equations().form(field);
  const TimeAxis& times = grid.times;
  const TimeLines kernel{grid.equations().metrics(),
                         field,
                         colour,
                         times.count(),
                         times.table(),
                         grid.u,
                         grid.defect,
                         grid.diagonal,
                         has_own_inertia(form) ? grid.inertia : Series{},
                         times.is_trapezoidal(),
                         times.formula().periodic,
                         form[Term::storage].present,
                         grid.space.lowest[field],
                         grid.space.highest[field],
                         grid.others.has_earlier() ? grid.carry : nullptr,
                         grid.others.has_later() ? grid.carry : nullptr};
  // Only this recurrence goes from rank to rank. The sweep that feeds it, which is most of the work, does not
  // wait.
  grid.others.receive(grid.layout(), grid.carry, 2);
  const Reduction totals = grid.executor().run(task(kernel, box, 2 * times.count()));
  grid.others.send(grid.layout(), grid.carry, 2);
  return totals;
}

}  // namespace kiln::detail
