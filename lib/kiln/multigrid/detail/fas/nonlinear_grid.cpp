#include "kiln/multigrid/detail/fas/nonlinear_grid.hpp"

#include <utility>

#include "kiln/grid/detail/parallel/halo.hpp"

namespace kiln::detail {

Residual store_residual(Equations& equations, const Equation& equation, const ConstFieldsView& u,
                        const FieldsView& result, double scale) {
  PerField scales;
  scales.fill(scale);
  return equations.residual(equation, u, MixedPrecisionArray(result), scales);
}

void NonlinearGrid::pose(const Equation& posed, const FieldsView& guess, const PerField& lower,
                         const PerField& upper, double earlier_time) {
  equation = posed;
  u = guess;
  lowest = lower;
  highest = upper;
  guess_time = earlier_time;
  updates = {};
}

Reduction NonlinearGrid::sweep(int field, const Equation& posed, const ConstFieldsView& from, Sweep sweep,
                               const Box& box) {
  sweep.lowest = lowest[field];
  sweep.highest = highest[field];
  return equations.sweep(field, posed, from, sweep, box);
}

void NonlinearGrid::record(int field, const Reduction& totals) {
  if (field == 0) {
    equations.count_evaluation();
    updates.fault = {};
  }
  record_correction(field, totals);
  updates.size[field] = sqrt(totals.sum[SweepJob::size]);
  updates.load[field] = sqrt(totals.sum[SweepJob::load]);
  updates.diffusivity[field] = max(totals.peak[FieldJob::diffusivity], 0);
  keep_worst(updates.fault, totals, field);
}

void NonlinearGrid::record_correction(int field, const Reduction& totals) {
  updates.change[field] += sqrt(totals.sum[SweepJob::change]);
  updates.clipped[field] += sqrt(totals.sum[SweepJob::clipped]);
}

void NonlinearGrid::fill_halo(const FieldsView& values) {
  detail::fill_halo(equations.executor(), layout(), values, fields());
}

void NonlinearGrid::copy_frame(const FieldsView& to, const ConstFieldsView& from) {
  Box all = layout().box();
  for (int d = 0; d < layout().dim; ++d) all = all.with(d, -1, all.count[d] + 2);
  for (int d = 0; d < layout().dim; ++d) {
    for (const int first : {-1, layout().nodes[d] - 1}) {
      Vectors<double>{equations.executor(), layout(), fields(), all.with(d, first, 2)}.combine(to, 1, from);
    }
  }
}

Iterates::Iterates(NonlinearGrid& grid) : grid_(grid), last_(grid.u), other_(grid.spare) {
  grid.copy_frame(other_, last_);
}

void Iterates::advance(const Equation& posed, Sweep sweep) {
  walls_moved_ = walls_moved_ || posed.t != grid_.equation.t;
  if (walls_moved_) grid_.equations.impose_walls(posed.t, last_);
  sweep.result = other_;
  for (int field = 0; field < grid_.fields(); ++field) {
    grid_.record(field, grid_.sweep(field, posed, last_, sweep, grid_.equations.free_box(field)));
  }
  std::swap(last_, other_);
  grid_.fill_halo(last_);
}

void Iterates::finish() {
  if (last_ != grid_.u) {
    grid_.equations.vectors().combine(grid_.u, 1, last_);
    grid_.fill_halo(grid_.u);
  }
  if (walls_moved_) grid_.equations.impose_walls(grid_.equation.t, grid_.u);
}

}  // namespace kiln::detail
