#include "kiln/grid/detail/readings.hpp"

#include <algorithm>

#include "kiln/grid/detail/launch/launch.hpp"
#include "kiln/grid/detail/node_geometry.hpp"

namespace kiln::detail {
namespace {

// Finds the sums of u^2 and of u times the volume, and the peaks of u and of -u.
struct Moments {
  static constexpr const char* label = "kiln.summary";
  enum Sum { squares, integral, nodes };
  enum Peak { greatest, minus_least };
  GridMetrics metrics;
  ConstFieldsView u;  ///< null: ones

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    const double section = metrics.row_volume(strip);
    const double* length = metrics.lines[0].volume.row(strip.at[0], strip.count);
    alignas(row_alignment) double ones[strip_width];
    for (int k = 0; u == nullptr && k < strip.count; ++k) ones[k] = 1;
    const double* row = u == nullptr ? ones : u.row(metrics.layout.offset(strip.at), strip.count);
    if (metrics.body.exists()) return add_body(strip, row, length, section, totals);
    double squared = 0;
    double weighted = 0;
    KILN_SIMD_SUM(squared, weighted)
    for (int k = 0; k < strip.count; ++k) {
      squared += square(row[k]);
      weighted += row[k] * length[k];
    }
    totals.sum[squares] += squared;
    totals.sum[integral] += weighted * section;
    totals.sum[nodes] += strip.count;
    raise_to_range(row, strip.count, totals, greatest, minus_least);
  }

  KOKKOS_INLINE_FUNCTION void add_body(const Strip& strip, const double* row, const double* length,
                                       double section, Reduction& totals) const {
    const Marks* marks = row_of_marks(metrics.body.marks, metrics.layout, 0, strip);
    const float* share = metrics.body.volume.row(metrics.layout.offset(strip.at), strip.count);
    for (int k = 0; k < strip.count; ++k) {
      if (share[k] > 0) totals.sum[integral] += row[k] * length[k] * section * share[k];
      if (!is_shown(marks[k])) continue;
      totals.sum[squares] += square(row[k]);
      totals.sum[nodes] += 1;
      totals.raise(greatest, row[k]);
      totals.raise(minus_least, -row[k]);
    }
  }
};

// Finds the sum over the chosen nodes (i, j, k) of weight[0][i] weight[1][j] weight[2][k] u. In a body, it
// counts the faces between them that are not linked, and notes the entry of the nearest that has a value at
// its place.
struct Probe {
  static constexpr const char* label = "kiln.probe";
  enum Slot { value, gaps };
  Layout layout;
  ConstFieldsView u;
  int node[3][most_probe_points];
  double weight[3][most_probe_points];
  ArrayView<const Marks> marks = {};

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
      if (!owned) continue;
      totals.sum[value] += product * u[layout.offset(at)];
      if (marks != nullptr) judge(marks[layout.offset(at)], entry, totals);
    }
  }

  KOKKOS_INLINE_FUNCTION void judge(Marks own, const int (&entry)[3], Reduction& totals) const {
    const bool has_value = is_shown(own) || (own & mark::free) != 0;
    double nearness = 1;
    for (int d = 0; d < layout.dim; ++d) {
      const bool is_linked = layout.nodes[d] == 1 || (own & mark::linked(d, 1 - entry[d])) != 0;
      totals.sum[gaps] += has_value && is_linked ? 0 : 1;
      nearness *= max(weight[d][entry[d]], 1e-3);
    }
    if (has_value) totals.note(nearness, entry[0] + 2 * entry[1] + 4 * entry[2]);
  }
};

// Finds the sum of one node's value and its gradient times a step.
struct Extrapolate {
  static constexpr const char* label = "kiln.probe";
  GridMetrics metrics;
  int field;
  ConstFieldsView u;
  Coordinates step;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    const NodeAt node = node_of(metrics, field, strip, 0);
    const double* here = &u[metrics.layout.offset(strip.at)];
    totals.sum[0] += *here;
    for (int d = 0; d < metrics.layout.dim; ++d)
      totals.sum[0] += step[d] * (node.half_derivative(d, 0, here) + node.half_derivative(d, 1, here));
  }
};

// The nodes of one axis around x, and their weights in the polynomial through them:
//
//   w_j = the product over k != j of (x - x_k) / (x_j - x_k).
void weigh_nodes(const Domain& domain, int axis, double x, int points, int* nodes, double* weights) {
  const Axis& line = domain.axis(axis);
  const int count = domain.nodes(axis);
  int first = domain.node_below(axis, x) + 1 - points / 2;
  if (!line.periodic) first = std::clamp(first, 0, count - points);
  double places[most_probe_points];
  for (int j = 0; j < points; ++j) {
    nodes[j] = (first + j + most_probe_points * count) % count;
    places[j] = domain.node_position(axis, first + j);
  }
  for (int j = 0; j < points; ++j) {
    weights[j] = 1;
    for (int k = 0; k < points; ++k) weights[j] *= k == j ? 1 : (x - places[k]) / (places[j] - places[k]);
  }
}

// Sets the kernel's tables, and runs it.
Reduction interpolate(Executor& executor, const Domain& domain, Probe& kernel,
                      const std::array<double, 3>& point, int points) {
  Box entries;
  entries.partition = domain.partition().get();
  for (int axis = 0; axis < domain.dim(); ++axis) {
    const Axis& line = domain.axis(axis);
    const int d = domain.axis_of(axis);
    entries.count[d] = std::min(points, domain.nodes(axis) + (line.periodic ? 1 : 0));
    weigh_nodes(domain, axis, std::clamp(point[axis], line.lower, line.upper), entries.count[d],
                kernel.node[d], kernel.weight[d]);
  }
  return executor.run(task(kernel, entries));
}

}  // namespace

Summary summarise(Executor& executor, const GridMetrics& metrics, const ConstFieldsView& u) {
  const Reduction totals = executor.run(task(Moments{metrics, u}, metrics.layout.box()));
  return {-totals.peak[Moments::minus_least], totals.peak[Moments::greatest],
          sqrt(totals.sum[Moments::squares] / totals.sum[Moments::nodes]), totals.sum[Moments::integral]};
}

double total_volume(Executor& executor, const GridMetrics& metrics) {
  return summarise(executor, metrics, nullptr).integral;
}

double probe(Executor& executor, const Domain& domain, const ConstFieldsView& u,
             const std::array<double, 3>& point, int points) {
  Probe kernel{domain.layout(), u, {}, {}};
  return domain.contains(point) ? interpolate(executor, domain, kernel, point, points).sum[Probe::value]
                                : NAN;
}

double probe(Executor& executor, const Domain& domain, const GridMetrics& metrics, int field,
             const ConstFieldsView& u, const std::array<double, 3>& point) {
  Probe kernel{metrics.layout, u, {}, {}, metrics.body.marks.from(field * metrics.layout.pitch)};
  const Reduction found = interpolate(executor, domain, kernel, point, 2);
  if (found.sum[Probe::gaps] == 0) return found.sum[Probe::value];
  if (found.where < 0) return NAN;
  Extrapolate nearest{metrics, field, u, {}};
  Box node = metrics.layout.box();
  for (int axis = 0; axis < domain.dim(); ++axis) {
    const int d = domain.axis_of(axis);
    const int entry = has_bit(found.where, d) ? 1 : 0;
    node = node.with(d, kernel.node[d][entry], 1);
    nearest.step[d] = point[axis] - domain.node_position(axis, domain.node_below(axis, point[axis]) + entry);
  }
  return executor.run(task(nearest, node)).sum[0];
}

}  // namespace kiln::detail
