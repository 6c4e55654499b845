#include "kiln/multigrid/detail/fas/fas_transfer.hpp"

#include "kiln/grid/detail/launch/launch.hpp"
#include "kiln/multigrid/detail/field_pair.hpp"

namespace kiln::detail {
namespace {

template <class Real, class Reweigh>
KOKKOS_INLINE_FUNCTION void restrict_field(const FieldPair& grids, const ArrayView<const Real>& values,
                                           const Strip& strip, const Reweigh& reweigh, double* result) {
  const auto add = [&](const Strip& from, double weight, double* sums) {
    const Real* row = values.row(grids.fine_offset(from), from.count);
    KILN_SIMD
    for (int k = 0; k < from.count; ++k) sums[k] += weight * row[k];
  };
  for (int k = 0; k < strip.count; ++k) result[k] = 0;
  restrict_strip(grids.map, strip, add, reweigh, result);
}

struct MeanWeights {
  KOKKOS_INLINE_FUNCTION void operator()(int /*direction*/, AxisMap::Support& support) const {
    double total = 0;
    for (int e = 0; e < support.count; ++e) total += support.weight[e];
    for (int e = 0; e < support.count; ++e) support.weight[e] /= total;
  }
};

// to = Q from, or to -= Q from. Q is full weighting, and injection on the value walls.
struct AverageState : FieldPair {
  static constexpr const char* label = "kiln.average";
  FixedWalls fixed;
  ConstFieldsView from;
  FieldsView to;
  bool subtract;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    alignas(row_alignment) double mean[strip_width];
    restrict_field(*this, from, strip, MeanWeights{}, mean);
    const FixedWalls::Range free = fixed.free_part(coarse, field, strip);
    inject(from, 0, strip, {0, free.first}, mean);
    inject(from, 0, strip, {free.last, strip.count}, mean);
    double* result = to.row(coarse_offset(strip), strip.count);
    for (int k = 0; k < strip.count; ++k) result[k] = subtract ? result[k] - mean[k] : mean[k];
  }
};

// to = factor * R from
struct SumDefect : FieldPair {
  static constexpr const char* label = "kiln.sum_defect";
  ArrayView<const float> from;
  FieldsView to;
  double factor;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    double* result = to.row(coarse_offset(strip), strip.count);
    restrict_field(*this, from, strip, PlainWeights{}, result);
    for (int k = 0; k < strip.count; ++k) result[k] *= factor;
  }
};

// u = keep * u + P from, within the bounds.
struct AddCorrection : FieldPair {
  static constexpr const char* label = "kiln.correct";
  ConstFieldsView from;
  FieldsView u;
  double keep, lowest, highest;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    alignas(row_alignment) double added[strip_width];
    interpolate(from, 0, strip, added);
    double* values = u.row(fine_offset(strip), strip.count);
    set_within_bounds(values, strip.count, lowest, highest, totals,
                      [&, own = keep](int k) { return own * values[k] + added[k]; });
  }
};

FieldPair pair_of(const FasTransfer& transfer, int field) {
  return {transfer.map, transfer.fine.layout(), transfer.agglomerated.layout(), field};
}

// A difference stays on the ranks of the fine grid, where `interpolate` needs it.
void average(const FasTransfer& transfer, const ConstFieldsView& from, const FieldsView& to, bool subtract) {
  Executor& executor = transfer.fine.equations.executor();
  const AgglomeratedField& agglomerated = transfer.agglomerated;
  const int fields = transfer.fine.fields();
  share_halo(executor, transfer.fine.layout(), from, fields, transfer.map.reach());
  if (subtract) agglomerated.fetch(executor, to, fields);
  for (int field = 0; field < fields; ++field) {
    executor.run(task(AverageState{pair_of(transfer, field), transfer.fine.equations.stats().fixed, from,
                                   agglomerated.of(to), subtract},
                      agglomerated.layout().box(), 4));
  }
  if (!subtract) agglomerated.send(executor, to, fields);
}

void interpolate(const FasTransfer& transfer, double keep) {
  NonlinearGrid& fine = transfer.fine;
  const FieldsView coarse = transfer.agglomerated.of(transfer.coarse.u);
  share_halo(fine.equations.executor(), transfer.agglomerated.layout(), coarse, fine.fields());
  for (int field = 0; field < fine.fields(); ++field) {
    const AddCorrection kernel{pair_of(transfer, field), coarse, fine.u, keep, fine.lowest[field],
                               fine.highest[field]};
    fine.record_correction(field,
                           fine.equations.executor().run(task(kernel, fine.equations.free_box(field), 2)));
  }
  fine.fill_halo(fine.u);
  fine.guess_time = NAN;
}

// Norms of the scaled defect that leave single precision room for its smallest and its largest entries.
constexpr double least_stored_norm = 1e-20, largest_stored_norm = 1e25;

// A second evaluation is needed only when the defect has left that range.
void store_defect(FasTransfer& transfer) {
  NonlinearGrid& fine = transfer.fine;
  const auto evaluate = [&] {
    return fine.equations.frozen_residual(fine.equation, fine.u, MixedPrecisionArray(transfer.defect),
                                          transfer.scale);
  };
  const Residual residual = evaluate();
  bool rescaled = false;
  for (int field = 0; field < fine.fields(); ++field) {
    const double norm = residual.norm[field];
    const double stored = norm * transfer.scale[field];
    if (!(norm > 0) || !is_finite(norm) || (stored > least_stored_norm && stored < largest_stored_norm))
      continue;
    transfer.scale[field] = 1 / norm;
    rescaled = true;
  }
  if (rescaled) evaluate();
}

}  // namespace

void FasTransfer::restrict_state() {
  coarse.equation = {fine.equation.t, fine.equation.shift};
  coarse.lowest = fine.lowest;
  coarse.highest = fine.highest;
  coarse.guess_time = fine.guess_time;
  coarse.copy_frame(coarse.u, nullptr);
  average(*this, fine.u, coarse.u, false);
  coarse.fill_halo(coarse.u);
}

void FasTransfer::restrict_problem() {
  store_defect(*this);
  Executor& executor = fine.equations.executor();
  share_halo(executor, fine.layout(), defect, fine.fields(), map.reach());
  for (int field = 0; field < fine.fields(); ++field) {
    const SumDefect kernel{pair_of(*this, field), defect, agglomerated.of(tau), -1 / scale[field]};
    executor.run(task(kernel, fine.equations.stats().fixed.free_box(agglomerated.layout(), field), 4));
  }
  agglomerated.send(executor, tau, fine.fields());
  restrict_state();
  if (history != nullptr && fine.equation.history != nullptr) {
    average(*this, fine.equation.history, history, false);
    coarse.equation.history = history;
  }
  // tau holds minus the restricted defect, so this leaves that defect less the coarse grid's own residual.
  coarse.equation.tau = tau;
  store_residual(coarse.equations, coarse.equation, coarse.u, tau, -1);
}

void FasTransfer::correct() {
  // The first correction of a step includes what the walls have moved by; without that it is not smooth.
  const bool first = !std::isnan(fine.guess_time);
  if (first) fine.equations.impose_walls(fine.guess_time, fine.u);
  average(*this, fine.u, coarse.u, true);
  if (first) fine.equations.impose_walls(fine.equation.t, fine.u);
  interpolate(*this, 1);
}

void FasTransfer::replace() {
  agglomerated.fetch(fine.equations.executor(), coarse.u, fine.fields());
  interpolate(*this, 0);
}

}  // namespace kiln::detail
