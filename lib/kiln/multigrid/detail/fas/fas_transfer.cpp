#include "kiln/multigrid/detail/fas/fas_transfer.hpp"

#include "kiln/grid/detail/launch/launch.hpp"
#include "kiln/grid/detail/transfer/transfer.hpp"

namespace kiln::detail {
namespace {

struct FieldPair {
  Coarsening map;
  Layout fine, coarse;
  FixedWalls fixed;
  int field;

  template <class Real, class Reweigh>
  KOKKOS_INLINE_FUNCTION void gather(const Real* values, const Strip& strip, const Reweigh& reweigh,
                                     double* result) const {
    const auto add = [&](const Strip& from, double weight, double* sums) {
      const Real* row = values + field * fine.pitch + fine.offset(from.at);
      KILN_SIMD
      for (int k = 0; k < from.count; ++k) sums[k] += weight * row[k];
    };
    for (int k = 0; k < strip.count; ++k) result[k] = 0;
    restrict_strip(map, strip, add, reweigh, result);
  }
};

struct MeanWeights {
  KOKKOS_INLINE_FUNCTION AxisMap::Support operator()(int /*direction*/, AxisMap::Support support) const {
    double total = 0;
    for (int e = 0; e < support.count; ++e) total += support.weight[e];
    for (int e = 0; e < support.count; ++e) support.weight[e] /= total;
    return support;
  }
};

// to = Q from, or to -= Q from. Q is full weighting, and injection on the value walls.
struct AverageState : FieldPair {
  static constexpr const char* label = "kiln.average";
  const double* from;
  double* to;
  bool subtract;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    alignas(64) double mean[strip_width];
    gather(from, strip, MeanWeights{}, mean);
    const double* row =
        from + field * fine.pitch +
        fine.offset({0, map.along[1].fine_of(strip.at[1]), map.along[2].fine_of(strip.at[2])});
    const FixedWalls::Range free = fixed.free_part(coarse, field, strip);
    for (int k = 0; k < free.first; ++k) mean[k] = row[map.along[0].fine_of(strip.at[0] + k)];
    for (int k = free.last; k < strip.count; ++k) mean[k] = row[map.along[0].fine_of(strip.at[0] + k)];
    double* result = to + field * coarse.pitch + coarse.offset(strip.at);
    for (int k = 0; k < strip.count; ++k) result[k] = subtract ? result[k] - mean[k] : mean[k];
  }
};

// to = factor * R from
struct SumDefect : FieldPair {
  static constexpr const char* label = "kiln.sum_defect";
  const float* from;
  double* to;
  double factor;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    double* result = to + field * coarse.pitch + coarse.offset(strip.at);
    gather(from, strip, PlainWeights{}, result);
    for (int k = 0; k < strip.count; ++k) result[k] *= factor;
  }
};

// u = keep * u + P from, within the bounds. Finds the squares of the change and of what was clipped.
struct AddCorrection : FieldPair {
  static constexpr const char* label = "kiln.correct";
  const double* from;
  double* u;
  double keep, lowest, highest;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    alignas(64) double wanted[strip_width];
    double* values = u + field * fine.pitch + fine.offset(strip.at);
    const int count = strip.count;
    for (int k = 0; k < count; ++k) wanted[k] = 0;
    interpolate_strip(map, coarse, from + field * coarse.pitch, strip, wanted);
    const double own = keep;
    const double low = lowest;
    const double high = highest;
    double change = 0;
    double clipped = 0;
    KILN_SIMD_SUM(change, clipped)
    for (int k = 0; k < count; ++k) {
      const double free = own * values[k] + wanted[k];
      const double held = min(max(free, low), high);
      change += square(held - values[k]);
      clipped += square(held - free);
      values[k] = held;
    }
    totals.sum[0] += change;
    totals.sum[1] += clipped;
  }
};

FieldPair pair_of(const FasTransfer& transfer, int field) {
  return {transfer.map, transfer.fine.layout(), transfer.agglomerated.layout(),
          transfer.fine.equations.stats().fixed, field};
}

// A difference stays on the landing, for `interpolate`.
void average(const FasTransfer& transfer, const double* from, double* to, bool subtract) {
  Executor& executor = transfer.fine.equations.executor();
  const AgglomeratedField& agglomerated = transfer.agglomerated;
  const int fields = transfer.fine.fields();
  share_halo(executor, transfer.fine.layout(), from, fields, transfer.map.reach());
  if (subtract) agglomerated.fetch(executor, to, fields);
  for (int field = 0; field < fields; ++field) {
    executor.run(task(AverageState{pair_of(transfer, field), from, agglomerated.of(to), subtract},
                      agglomerated.layout().box(), 4));
  }
  if (!subtract) agglomerated.send(executor, to, fields);
}

void interpolate(const FasTransfer& transfer, double keep) {
  NonlinearGrid& fine = transfer.fine;
  const double* coarse = transfer.agglomerated.of(transfer.coarse.u);
  share_halo(fine.equations.executor(), transfer.agglomerated.layout(), coarse, fine.fields());
  for (int field = 0; field < fine.fields(); ++field) {
    const AddCorrection kernel{pair_of(transfer, field), coarse, fine.u, keep, fine.lowest[field],
                               fine.highest[field]};
    const Reduction totals = fine.equations.executor().run(task(kernel, fine.equations.free_box(field), 2));
    fine.updates.change[field] += sqrt(totals.sum[0]);
    fine.updates.clipped[field] += sqrt(totals.sum[1]);
  }
  fine.fill_halo(fine.u);
  fine.guess_time = NAN;
}

// A second evaluation is needed only when the defect has left the range of single precision.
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
    if (!(norm > 0) || !is_finite(norm) || (stored > 1e-20 && stored < 1e25)) continue;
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
    executor.run(task(kernel, kernel.fixed.free_box(agglomerated.layout(), field), 4));
  }
  agglomerated.send(executor, tau, fine.fields());
  restrict_state();
  if (history != nullptr && fine.equation.history != nullptr) {
    average(*this, fine.equation.history, history, false);
    coarse.equation.history = history;
  }
  // tau holds minus the restricted defect, so this leaves that defect less the coarse grid's own residual.
  coarse.equation.tau = tau;
  PerField negated;
  negated.fill(-1);
  coarse.equations.residual(coarse.equation, coarse.u, MixedPrecisionArray(tau), negated);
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
