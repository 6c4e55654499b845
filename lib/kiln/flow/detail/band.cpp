#include "kiln/flow/detail/band.hpp"

#include "kiln/core/detail/require.hpp"
#include "kiln/grid/detail/launch/launch.hpp"

namespace kiln::detail::flow {
namespace {

constexpr const char* item = "coarsest grid";

// Swaps the best row into place, and leaves the multipliers below the diagonal.
struct Pivot {
  static constexpr const char* label = "kiln.band_pivot";
  Band a;
  ArrayView<int> pivots;
  int k, rows, columns;  ///< how many follow k

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& /*only*/) const {
    int best = k;
    for (int row = k + 1; row <= k + rows; ++row) best = abs(a(row, k)) > abs(a(best, k)) ? row : best;
    pivots[k] = best;
    for (int column = k; column <= k + columns && best != k; ++column) {
      const double kept = a(k, column);
      a(k, column) = a(best, column);
      a(best, column) = kept;
    }
    const double inverse = 1 / a(k, k);
    for (int row = k + 1; row <= k + rows; ++row) a(row, k) *= inverse;
  }
};

struct Eliminate {
  static constexpr const char* label = "kiln.band_lu";
  Band a;
  int k;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    const double multiplier = a(strip.at[1], k);
    if (multiplier == 0) return;
    const double* pivot_row = a.run(k, strip.at[0], strip.count);
    double* row = a.run(strip.at[1], strip.at[0], strip.count);
    KILN_SIMD
    for (int n = 0; n < strip.count; ++n) row[n] -= multiplier * pivot_row[n];
  }
};

// L y = P (scaled values), then U x = y, in one thread.
struct Substitute {
  static constexpr const char* label = "kiln.band_solve";
  Band a;
  Layout layout;
  Placement unknown;
  ArrayView<const int> pivots;
  FieldsView work, values;

  template <class Visit>
  KOKKOS_INLINE_FUNCTION void for_each_row(const Visit& visit) const {
    for (int field = 0; field < field_count; ++field) {
      for (int j = 0; j < layout.nodes[1]; ++j) {
        for (int i = 0; i < layout.nodes[0]; ++i) {
          visit(a.row(field, i, j), field * layout.pitch + j * layout.stride[1] + i,
                a.solves(unknown, field, i, j));
        }
      }
    }
  }

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& /*only*/) const {
    double* x = work.row(0, a.size);
    for_each_row([&](int row, Index at, bool free) { x[row] = free ? a.row_scales[row] * values[at] : 0; });
    for (int k = 0; k < a.size; ++k) {
      const double value = x[pivots[k]];
      x[pivots[k]] = x[k];
      x[k] = value;
      for (int row = k + 1; row <= imin(k + a.reach, a.size - 1); ++row) x[row] -= a(row, k) * value;
    }
    for (int k = a.size - 1; k >= 0; --k) {
      const int end = imin(k + 2 * a.reach + 1, a.size);
      const double* row = a.run(k, k, end - k) - k;
      double sum = 0;
      KILN_SIMD_SUM(sum)
      for (int column = k + 1; column < end; ++column) sum += row[column] * x[column];
      x[k] = (x[k] - sum) / row[k];
    }
    for_each_row([&](int row, Index at, bool free) { values[at] = free ? x[row] : 0; });
  }
};

Band make_band(const System& system, Arena& arena) {
  const int* nodes = system.layout.nodes;
  const Index size = field_count * system.layout.box().size();
  require(size <= 1 << 30, "the grid is too long for its width");
  const int across = nodes[0] <= nodes[1] ? 0 : 1;
  Band band{{}, static_cast<int>(size), field_count * (nodes[across] + 2) - 1, system.floating, {}, {}};
  band.node_step[across] = field_count;
  band.node_step[1 - across] = field_count * nodes[across];
  band.entries = arena.take<double>(item, size * (3 * band.reach + 1));
  band.row_scales = arena.take<double>(item, size);
  return band;
}

}  // namespace

BandSolver::BandSolver(System& system, Arena& arena)
    : system_(system),
      band_(make_band(system, arena)),
      pivots_(arena.take<int>(item, band_.size)),
      work_(arena.take<double>(item, band_.size)) {}

void BandSolver::factor(int step) {
  system_.linearise(band_, step);
  for (int k = 0; k < band_.size; ++k) {
    const int rows = imin(band_.reach, band_.size - 1 - k);
    const int columns = imin(2 * band_.reach, band_.size - 1 - k);
    system_.executor.run(task(Pivot{band_, pivots_, k, rows, columns}, Box{}));
    system_.executor.run(task(Eliminate{band_, k}, Box{}.with(0, k + 1, columns).with(1, k + 1, rows)));
  }
}

void BandSolver::solve(const FieldsView& defect) {
  system_.executor.run(
      task(Substitute{band_, system_.layout, system_.unknown, pivots_, work_, defect}, Box{}));
}

}  // namespace kiln::detail::flow
