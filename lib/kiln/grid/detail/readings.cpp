#include "kiln/grid/detail/readings.hpp"

#include <algorithm>

#include "kiln/grid/detail/launch/launch.hpp"

namespace kiln::detail {
namespace {

// Finds the sums of u^2 and of u times the volume, and the peaks of u and of -u.
struct Moments {
  static constexpr const char* label = "kiln.summary";
  enum Sum { squares, integral };
  enum Peak { greatest, minus_least };
  GridMetrics metrics;
  ConstFieldsView u;  ///< null: ones

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    const double section = metrics.row_volume(strip);
    const double* length = metrics.lines[0].volume.row(strip.at[0], strip.count);
    alignas(row_alignment) double ones[strip_width];
    for (int k = 0; u == nullptr && k < strip.count; ++k) ones[k] = 1;
    const double* row = u == nullptr ? ones : u.row(metrics.layout.offset(strip.at), strip.count);
    double squared = 0;
    double weighted = 0;
    KILN_SIMD_SUM(squared, weighted)
    for (int k = 0; k < strip.count; ++k) {
      squared += square(row[k]);
      weighted += row[k] * length[k];
    }
    totals.sum[squares] += squared;
    totals.sum[integral] += weighted * section;
    raise_to_range(row, strip.count, totals, greatest, minus_least);
  }
};

// Finds the sum over the chosen nodes (i, j, k) of weight[0][i] weight[1][j] weight[2][k] u.
struct Probe {
  static constexpr const char* label = "kiln.probe";
  enum Slot { value };
  Layout layout;
  ConstFieldsView u;
  int node[3][most_probe_points];
  double weight[3][most_probe_points];

  /// The box counts the entries of these tables.
  KOKKOS_INLINE_FUNCTION void operator()(const Strip& entries, Reduction& totals) const {
    for (int k = 0; k < entries.count; ++k) {
      const int entry[3] = {entries.at[0] + k, entries.at[1], entries.at[2]};
      const int at[3] = {node[0][entry[0]], node[1][entry[1]], node[2][entry[2]]};
      double product = 1;
      bool owned = !layout.share.idle;
      for (int d = 0; d < layout.dim; ++d) {
        product *= weight[d][entry[d]];
        owned = owned && at[d] >= layout.first(d) && at[d] < layout.end(d);
      }
      if (owned) totals.sum[value] += product * u[layout.offset(at)];
    }
  }
};

// The nodes of one axis around x, and their weights in the polynomial through them:
//
//   w_j = the product over k != j of (x - x_k) / (x_j - x_k).
void weigh_nodes(const Domain& domain, int axis, double x, int points, int* nodes, double* weights) {
  const Axis& line = domain.axis(axis);
  int first = domain.cell_at(axis, x) + 1 - points / 2;
  if (!line.periodic) first = std::clamp(first, 0, line.cells + 1 - points);
  double places[most_probe_points];
  for (int j = 0; j < points; ++j) {
    const int turns = line.periodic ? static_cast<int>(std::floor(1.0 * (first + j) / line.cells)) : 0;
    nodes[j] = first + j - turns * line.cells;
    places[j] = domain.position(axis, nodes[j]) + turns * (line.upper - line.lower);
  }
  for (int j = 0; j < points; ++j) {
    weights[j] = 1;
    for (int k = 0; k < points; ++k) weights[j] *= k == j ? 1 : (x - places[k]) / (places[j] - places[k]);
  }
}

}  // namespace

Summary summarise(Executor& executor, const GridMetrics& metrics, const ConstFieldsView& u) {
  const Box box = metrics.layout.box();
  const Reduction totals = executor.run(task(Moments{metrics, u}, box));
  return {-totals.peak[Moments::minus_least], totals.peak[Moments::greatest],
          sqrt(totals.sum[Moments::squares] / static_cast<double>(box.size())),
          totals.sum[Moments::integral]};
}

double total_volume(Executor& executor, const GridMetrics& metrics) {
  return summarise(executor, metrics, nullptr).integral;
}

double probe(Executor& executor, const Domain& domain, const ConstFieldsView& u,
             const std::array<double, 3>& point, int points) {
  Probe kernel{domain.layout(), u, {}, {}};
  Box entries;
  entries.partition = domain.partition().get();
  for (int axis = 0; axis < domain.dim(); ++axis) {
    const Axis& line = domain.axis(axis);
    // A point that misses a wall only by rounding counts as on it.
    const double slack = 1e-12 * max(abs(line.lower), abs(line.upper));
    if (!(point[axis] >= line.lower - slack && point[axis] <= line.upper + slack)) return NAN;
    const int d = domain.axis_of(axis);
    entries.count[d] = std::min(points, line.cells + 1);
    weigh_nodes(domain, axis, std::clamp(point[axis], line.lower, line.upper), entries.count[d],
                kernel.node[d], kernel.weight[d]);
  }
  return executor.run(task(kernel, entries)).sum[Probe::value];
}

}  // namespace kiln::detail
