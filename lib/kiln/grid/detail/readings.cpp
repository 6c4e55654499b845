#include "kiln/grid/detail/readings.hpp"

#include <algorithm>

#include "kiln/grid/detail/launch/launch.hpp"

namespace kiln::detail {
namespace {

// Finds the squares, the integral, the greatest value and minus the least.
struct Moments {
  static constexpr const char* label = "kiln.summary";
  GridMetrics metrics;
  ConstFieldsView u;  ///< null: ones

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    const double section = metrics.row_volume(strip);
    const double* length = metrics.lines[0].volume.row(strip.at[0], strip.count);
    const Index at = metrics.layout.offset(strip.at);
    Reduction own;
    for (int k = 0; k < strip.count; ++k) {
      const double value = u == nullptr ? 1 : u[at + k];
      own.sum[0] += value * value;
      own.sum[1] += value * length[k] * section;
      own.raise(0, value);
      own.raise(1, -value);
    }
    merge(totals, own);
  }
};

struct Probe {
  static constexpr const char* label = "kiln.probe";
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
      if (owned) totals.sum[0] += product * u[layout.offset(at)];
    }
  }
};

// The nodes of one axis around x, and their weights in the polynomial through them.
void weigh_nodes(const Domain& domain, int axis, double x, int points, int* nodes, double* weights) {
  const Axis& line = domain.axis(axis);
  int cell = 0;
  for (int end = line.cells; end - cell > 1;) {
    const int middle = (cell + end) / 2;
    (domain.position(axis, middle) <= x ? cell : end) = middle;
  }
  int first = cell + 1 - points / 2;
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
  return {-totals.peak[1], totals.peak[0], sqrt(totals.sum[0] / static_cast<double>(box.size())),
          totals.sum[1]};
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
    const double slack = 1e-12 * max(abs(line.lower), abs(line.upper));
    if (!(point[axis] >= line.lower - slack && point[axis] <= line.upper + slack)) return NAN;
    const int d = domain.axis_of(axis);
    entries.count[d] = std::min(points, line.cells + 1);
    weigh_nodes(domain, axis, std::clamp(point[axis], line.lower, line.upper), entries.count[d],
                kernel.node[d], kernel.weight[d]);
  }
  return executor.run(task(kernel, entries)).sum[0];
}

}  // namespace kiln::detail
