#include "kiln/multigrid/detail/fas/nonlinear_grid.hpp"

#include <utility>

#include "kiln/grid/detail/parallel/halo.hpp"
#include "kiln/grid/detail/vectors.hpp"

namespace kiln::detail {

Reduction NonlinearGrid::sweep(int field, const Equation& posed, const double* from, Sweep sweep,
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
  updates.change[field] += sqrt(totals.sum[0]);
  updates.size[field] = sqrt(totals.sum[1]);
  updates.load[field] = sqrt(totals.sum[2]);
  updates.clipped[field] += sqrt(totals.sum[3]);
  updates.diffusivity[field] = max(totals.peak[0], 0);
  keep_worst(updates.fault, totals, field);
}

void NonlinearGrid::fill_halo(double* values) {
  detail::fill_halo(equations.executor(), layout(), values, fields());
}

void NonlinearGrid::copy_frame(double* to, const double* from) {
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
    Vectors<double>{grid_.equations.executor(), grid_.layout(), grid_.fields()}.combine(grid_.u, 1, last_);
    grid_.fill_halo(grid_.u);
  }
  if (walls_moved_) grid_.equations.impose_walls(grid_.equation.t, grid_.u);
}

}  // namespace kiln::detail
