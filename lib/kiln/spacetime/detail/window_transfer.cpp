#include "kiln/spacetime/detail/window_transfer.hpp"

#include "kiln/multigrid/detail/field_pair.hpp"
#include "kiln/spacetime/detail/launch.hpp"

namespace kiln::detail {
namespace {

struct WindowPair : FieldPair {
  int ratio, fine_count;
  ArrayView<const TimeLevel> fine_levels, coarse_levels;

  KOKKOS_INLINE_FUNCTION int fine_level(int level) const {
    return level <= 0 ? level : imin(level * ratio, fine_count);
  }
  // The part of a coarse step that has passed at a fine level.
  KOKKOS_INLINE_FUNCTION double passed(int level, int fine_step) const {
    if (fine_step == fine_level(level)) return 1;
    const TimeLevel& step = coarse_levels[level - 1];
    return (fine_levels[fine_step - 1].now.t - step.past[0].t) / (step.now.t - step.past[0].t);
  }
};

// to = from, or to -= from
struct InjectLevels : WindowPair {
  static constexpr const char* label = "kiln.inject";
  Series from, to;
  bool subtract, of_start;

  KOKKOS_INLINE_FUNCTION void operator()(int level, const Strip& strip) const {
    inject(from.data, from.offset(of_start ? 0 : fine_level(level)), strip, {0, strip.count},
           to.row(level, coarse_offset(strip), strip.count), subtract);
  }
};

// to = -R from
struct SumDefects : WindowPair {
  static constexpr const char* label = "kiln.sum_defect";
  Series from, to;

  KOKKOS_INLINE_FUNCTION void operator()(int level, const Strip& strip) const {
    const auto add = [&](const Strip& nodes, double weight, double* sums) {
      double before = 0;
      for (int n = fine_level(level - 1) + 1; n <= fine_level(level); ++n) {
        const double* row = from.row(n, fine_offset(nodes), nodes.count);
        const double share = weight * (passed(level, n) - before);
        KILN_SIMD
        for (int k = 0; k < nodes.count; ++k) sums[k] -= share * row[k];
        before = passed(level, n);
      }
    };
    double* result = to.row(level, coarse_offset(strip), strip.count);
    for (int k = 0; k < strip.count; ++k) result[k] = 0;
    restrict_strip(map, strip, add, PlainWeights{}, result);
  }
};

// u += P from, within the bounds.
struct AddLevels : WindowPair {
  static constexpr const char* label = "kiln.correct";
  Series from, u;
  double lowest, highest;
  int first_corrected;  // nothing corrects the past of the whole window

  KOKKOS_INLINE_FUNCTION void operator()(int n, const Strip& strip, Reduction& totals) const {
    const int level = (n + ratio - 1) / ratio;
    const double part = passed(level, n);
    double* values = u.row(n, fine_offset(strip), strip.count);
    alignas(row_alignment) double later[strip_width];
    alignas(row_alignment) double earlier[strip_width];
    interpolate(from.data, from.offset(level), strip, later);
    if (part < 1 && level > first_corrected) {
      interpolate(from.data, from.offset(level - 1), strip, earlier);
    } else {
      for (int k = 0; k < strip.count; ++k) earlier[k] = 0;
    }
    set_within_bounds(values, strip.count, lowest, highest, totals,
                      [&, part](int k) { return values[k] + (part * later[k] + (1 - part) * earlier[k]); });
  }
};

WindowPair pair_of(const WindowTransfer& transfer, int field) {
  const TimeAxis& times = transfer.fine.times;
  return {{transfer.map, transfer.fine.layout(), transfer.agglomerated.layout(), field},
          transfer.ratio,
          times.count(),
          times.table(),
          transfer.coarse.times.table()};
}

// A coarse series from a level on, on the ranks of the fine grid.
Series near_series(const WindowTransfer& transfer, const Series& series, int first) {
  return {transfer.agglomerated.of(series[first]),
          transfer.agglomerated.layout().pitch * transfer.coarse.fields(), first};
}

// The levels of a correction.
Steps corrected(const WindowGrid& grid) {
  return grid.others.has_earlier() ? Steps{0, grid.times.count() + 1} : grid.times.all();
}

void inject(const WindowTransfer& transfer, const Steps& steps, bool subtract, bool of_start) {
  const WindowGrid& coarse = transfer.coarse;
  const Series to = near_series(transfer, coarse.u, steps.first);
  for (int field = 0; field < coarse.fields(); ++field) {
    const InjectLevels kernel{pair_of(transfer, field), transfer.fine.u, to, subtract, of_start};
    run_stacked(coarse.executor(), kernel, transfer.agglomerated.layout().box(), steps);
  }
}

}  // namespace

void WindowTransfer::restrict_for_start() const {
  const Steps with_past{-1, coarse.times.count() + 2};
  inject(*this, with_past, false, false);
  agglomerated.send(fine.executor(), coarse.u[-1], with_past.count * fine.fields());
  coarse.fill_halo(with_past);
  coarse.space.lowest = fine.space.lowest;
  coarse.space.highest = fine.space.highest;
  coarse.has_tau = false;
}

void WindowTransfer::restrict_problem() const {
  fine.residual(fine.defect);
  share_halo(fine.executor(), fine.layout(), fine.defect[1], fine.times.count() * fine.fields(), map.reach());
  for (int field = 0; field < fine.fields(); ++field) {
    run_stacked(fine.executor(),
                SumDefects{pair_of(*this, field), fine.defect, near_series(*this, coarse.tau, 1)},
                fine.equations().stats().fixed.free_box(agglomerated.layout(), field), coarse.times.all(), 4);
  }
  agglomerated.send(fine.executor(), coarse.tau[1], coarse.times.count() * fine.fields());
  restrict_for_start();
  // tau holds minus the restricted defect, so this leaves that defect less the coarse grid's own residual.
  coarse.has_tau = true;
  coarse.residual(coarse.tau, -1);
}

void WindowTransfer::subtract_fine(bool of_start) const {
  coarse.pass_past();
  const Steps steps = corrected(coarse);
  agglomerated.fetch(fine.executor(), coarse.u[steps.first], steps.count * fine.fields());
  inject(*this, steps, true, of_start);
  share_halo(fine.executor(), agglomerated.layout(), agglomerated.of(coarse.u[steps.first]),
             steps.count * fine.fields());
}

void WindowTransfer::correct(bool of_start) const {
  subtract_fine(of_start);
  NonlinearGrid& space = fine.space;
  const int first = corrected(coarse).first;
  for (int field = 0; field < fine.fields(); ++field) {
    const AddLevels kernel{pair_of(*this, field),
                           near_series(*this, coarse.u, first),
                           fine.u,
                           space.lowest[field],
                           space.highest[field],
                           first};
    space.record_correction(
        field, run_stacked(fine.executor(), kernel, fine.equations().free_box(field), fine.times.all(), 2));
  }
  fine.fill_halo(fine.times.all());
}

}  // namespace kiln::detail
