#include "kiln/solve/detail/classical/full_multigrid.hpp"

#include "kiln/solve/detail/matrix_free/fas.hpp"

namespace kiln::detail {
namespace {

bool can_halve(const Domain& domain, int fewest) {
  for (int axis = 0; axis < domain.dim(); ++axis) {
    const int cells = domain.axis(axis).cells;
    if (cells % 2 != 0 || cells / 2 < fewest) return false;
  }
  return true;
}

}  // namespace

FullMultigrid::FullMultigrid(Equations& equations, const TauOptions& options, bool extrapolates, Arena& arena)
    : NonlinearSolver(equations), options_(options), extrapolates_(extrapolates) {
  grids_.emplace_back(equations, true, arena);
  FieldsView scratch;
  while (can_halve(grids_.back().equations.domain(), options.coarsest_cells)) {
    TauGrid& fine = grids_.back();
    Equations& halved =
        problems_.emplace_back(fine.equations, halve(fine.equations.domain()), arena).equations;
    TauGrid& coarse = grids_.emplace_back(halved, false, arena);
    if (transfers_.empty())
      scratch = Resampler::take_scratch(fine.layout(), coarse.layout(), "full multigrid", arena);
    transfers_.emplace_back(fine, coarse, options, scratch, arena);
  }
  newton_.emplace(grids_.back().equations, coarsest_config(grids_.back().equations), arena);
  for (int top = 0; top + 1 < levels(); ++top) {
    Levels& stage = stages_.emplace_back(options.cycle);
    for (int level = top; level + 1 < levels(); ++level) {
      stage.add(std::make_unique<FasLevel<TauTransfer>>(
          transfers_[level], [this, level] { grids_[level].smooth(options_.pre_sweeps); },
          [this, level] { grids_[level].smooth(options_.post_sweeps); }));
    }
    stage.finish(std::make_unique<FasCoarsest>([this] { solve_coarsest(); }));
  }
}

std::string FullMultigrid::describe() const {
  constexpr const char* kinds[] = {"linear", "cubic", "quintic"};
  std::string text = "full multigrid, started by ";
  text += kinds[static_cast<int>(options_.first_interpolation)];
  text += " interpolation; on each grid " + std::to_string(options_.cycles) + " x " +
          cycle_name(options_.cycle, options_.pre_sweeps, options_.post_sweeps) + ", Jacobi smoothing, " +
          kinds[static_cast<int>(options_.interpolation)] + " interpolation";
  if (extrapolates_) {
    text += std::string(", tau-extrapolation with pair ") + "ABCD"[static_cast<int>(options_.restriction)];
    if (options_.smoothing_correction) text += " and corrected smoothing";
  }
  return text + "; fixed work, with no promise of convergence";
}

void FullMultigrid::solve_coarsest() {
  if (!failure_) return;
  StopCriteria criteria;
  criteria.reduction = 1e-10;  // as good as exact, and still above rounding
  criteria.cold = true;
  failure_ = solve_uncounted(*newton_, grids_.back(), criteria);
}

Status FullMultigrid::solve(const Equation& /*equation*/, FieldsView u, const StopCriteria& /*criteria*/) {
  grids_.front().u = u;
  for (TauGrid& grid : grids_) {
    grid.lowest = bounds_.lowest;
    grid.highest = bounds_.highest;
  }
  for (TauTransfer& transfer : transfers_) transfer.restrict_for_start();
  grids_.back().vectors().combine(grids_.back().tau, 0, nullptr);
  failure_ = {};
  solve_coarsest();
  double gain = 0;
  double gain_before = 0;
  for (int top = levels() - 2; top >= 0 && failure_; --top) {
    transfers_[top].start_from_coarse();
    transfers_[top].set_extrapolation(extrapolates_);
    for (int cycle = 0; cycle < options_.cycles; ++cycle) stages_[top].cycle(Start::current);
    transfers_[top].set_extrapolation(false);
    if (top == 0) equations_.executor().counters().cycles += options_.cycles;
    gain_before = gain;
    gain = transfers_[top].gain_over_start();
  }
  if (failure_) return judge(gain, gain_before);
  return Status(failure_.cause(), "full multigrid failed on its coarsest grid, which may be too coarse: %s",
                failure_.message());
}

// The distance between the solutions of successive grids falls as their errors do.
Status FullMultigrid::judge(double gain, double gain_before) {
  const FieldsView& u = grids_.front().u;
  const Residual residual = equations_.residual({}, u);
  if (!residual.finite()) return report_divergence(equations_, residual.fault.field, 0);
  if (equations_.is_fatal(residual.fault)) return equations_.report(residual.fault, 0);
  double size = 0;
  for (const double norm : equations_.norms(u)) size = max(size, norm);
  size /= sqrt(static_cast<double>(equations_.layout().box().size()));
  const double expected = extrapolates_ ? 16 : 4;
  // A gain near the error of the coarsest solve says nothing. 0.6 allows for terms of higher order.
  if (gain_before == 0 || gain < 1e-9 * size || gain_before >= 0.6 * expected * gain) return {};
  return Status(Code::ok,
                "the last grid changed the solution by %.2g, and the one before by %.2g, where the order "
                "calls for a ratio of %g; take more cycles, or a finer coarsest grid",
                gain, gain_before, expected);
}

}  // namespace kiln::detail
