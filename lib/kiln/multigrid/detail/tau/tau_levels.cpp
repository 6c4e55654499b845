#include "kiln/multigrid/detail/tau/tau_levels.hpp"

namespace kiln::detail {
namespace {

constexpr const char* full_multigrid_item = "full multigrid";

FieldsView take(const NonlinearGrid& grid, Arena& arena) {
  return grid.layout().take<double>(arena, full_multigrid_item, grid.fields());
}

Rule rule_of(Interpolation kind) { return Rule::interpolation(2 + 2 * static_cast<int>(kind)); }

}  // namespace

TauGrid::TauGrid(Equations& own, bool finest, Arena& arena)
    : NonlinearGrid{own}, tau(take(*this, arena)), start(take(*this, arena)) {
  u = finest ? nullptr : take(*this, arena);
  spare = take(*this, arena);
  equation.tau = tau;
}

void TauGrid::smooth(int sweeps) {
  Sweep jacobi{Sweep::Divisor::diagonal, spare};
  // The weight that damps best what the next grid cannot hold.
  jacobi.step = 2.0 * layout().dim / (2 * layout().dim + 1);
  for (int n = 0; n < sweeps; ++n) {
    vectors().combine(spare, 1, u);
    for (int field = 0; field < fields(); ++field) {
      jacobi.lowest = lowest[field];
      jacobi.highest = highest[field];
      equations.sweep_without_convection(field, equation, u, jacobi);
    }
    equations.count_evaluation();
    vectors().combine(u, 1, spare);
    fill_halo(u);
  }
}

TauTransfer::TauTransfer(TauGrid& fine, TauGrid& coarse, const TauOptions& options, const FieldsView& scratch,
                         Arena& arena)
    : fine_(fine),
      coarse_(coarse),
      pair_(options.restriction),
      injection_(fine.layout(), coarse.layout(), Rule::interpolation(1), scratch, full_multigrid_item, arena),
      weighting_(fine.layout(), coarse.layout(), Rule::full_weighting(false), scratch, full_multigrid_item,
                 arena),
      correction_(coarse.layout(), fine.layout(), rule_of(options.interpolation), scratch,
                  full_multigrid_item, arena),
      first_interpolation_(coarse.layout(), fine.layout(), rule_of(options.first_interpolation), scratch,
                           full_multigrid_item, arena),
      solved_(take(coarse, arena)),
      forcing_gap_(pair_ == RestrictionPair::c ? take(coarse, arena) : nullptr) {
  if (pair_ == RestrictionPair::c || pair_ == RestrictionPair::d) {
    const Rule rule = pair_ == RestrictionPair::c ? Rule::full_weighting(!options.allow_lower_order)
                                                  : Rule::sharp_average();
    average_.emplace(fine.layout(), coarse.layout(), rule, scratch, full_multigrid_item, arena);
  }
  if (options.smoothing_correction)
    tau_interpolation_.emplace(coarse.layout(), fine.layout(), Rule::interior_interpolation(), scratch,
                               full_multigrid_item, arena);
}

void TauTransfer::apply(const Resampler& resampler, const ConstFieldsView& from, const FieldsView& to,
                        double keep) {
  resampler.apply(fine_.equations.executor(), fine_.fields(), from, to, keep);
}

void TauTransfer::carry(const Resampler& resampler, TauGrid& source, const FieldsView& from, TauGrid& target,
                        const FieldsView& to) {
  Executor& executor = fine_.equations.executor();
  for (int field = 0; field < fine_.fields(); ++field) {
    const FieldsView values = source.equations.field_of(from, field);
    const FieldsView result = target.equations.field_of(to, field);
    divide_by_volume(executor, source.equations.metrics(), values);
    resampler.apply(executor, 1, values, result);
    multiply_by_volume(executor, target.equations.metrics(), result);
  }
}

void TauTransfer::restrict_residual(const Resampler& resampler, const Equation& equation,
                                    const ConstFieldsView& u, const FieldsView& to) {
  fine_.vectors().combine(fine_.spare, 0, nullptr);  // the value walls have no residual
  store_residual(fine_.equations, equation, u, fine_.spare);
  carry(resampler, fine_, fine_.spare, coarse_, to);
}

void TauTransfer::restrict_for_start() {
  apply(injection_, fine_.u, coarse_.u);
  coarse_.fill_halo(coarse_.u);
}

void TauTransfer::start_from_coarse() {
  coarse_.vectors().combine(solved_, 1, coarse_.u);
  apply(first_interpolation_, coarse_.u, fine_.u);
  fine_.equations.impose_walls(0, fine_.u);
  fine_.vectors().combine(fine_.tau, 0, nullptr);
  if (forcing_gap_ == nullptr) return;
  // The equations are linear, so the forcing is the residual of zero.
  fine_.vectors().combine(fine_.start, 0, nullptr);
  coarse_.vectors().combine(coarse_.start, 0, nullptr);
  restrict_residual(weighting_, {}, fine_.start, forcing_gap_);
  store_residual(coarse_.equations, {}, coarse_.start, coarse_.spare);
  coarse_.vectors().combine(forcing_gap_, 1, forcing_gap_, -1, coarse_.spare);
}

double TauTransfer::gain_over_start() {
  apply(injection_, fine_.u, solved_, -1);
  const Vectors<double> vectors{fine_.equations.executor(), coarse_.layout(), 1};
  double gain = 0;
  for (int field = 0; field < fine_.fields(); ++field)
    gain = max(gain, vectors.locate_largest(coarse_.equations.field_of(solved_, field)).worst);
  return gain;
}

void TauTransfer::restrict_problem() {
  // The finest grid's own tau is a smoothing correction, and no part of its equation.
  restrict_residual(extrapolates_ && pair_ == RestrictionPair::a ? injection_ : weighting_,
                    extrapolates_ ? Equation{} : fine_.equation, fine_.u, coarse_.tau);
  apply(extrapolates_ && average_ ? *average_ : injection_, fine_.u, coarse_.u);
  coarse_.fill_halo(coarse_.u);
  coarse_.vectors().combine(coarse_.start, 1, coarse_.u);
  store_residual(coarse_.equations, {}, coarse_.u, coarse_.spare);
  coarse_.vectors().combine(coarse_.tau, 1, coarse_.tau, -1, coarse_.spare);
  if (!extrapolates_) return;

  const FieldsView& third = coarse_.spare;
  coarse_.vectors().combine(third, 1.0 / 3, coarse_.tau, -1.0 / 3, forcing_gap_);
  coarse_.vectors().combine(coarse_.tau, 1, coarse_.tau, 1, third);
  if (tau_interpolation_) carry(*tau_interpolation_, coarse_, third, fine_, fine_.tau);
}

void TauTransfer::correct() {
  coarse_.vectors().combine(coarse_.spare, 1, coarse_.u, -1, coarse_.start);
  apply(correction_, coarse_.spare, fine_.u, 1);
  fine_.fill_halo(fine_.u);
}

}  // namespace kiln::detail
