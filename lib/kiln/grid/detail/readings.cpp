#include "kiln/grid/detail/readings.hpp"

#include <algorithm>

#include "kiln/grid/detail/launch.hpp"

namespace kiln::detail {
namespace {

// Tallies the squares, the integral, the greatest value and minus the least.
struct Moments {
  static constexpr const char* label = "kiln.summary";
  Mesh mesh;
  const double* u;  ///< null: ones

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Tally& tally) const {
    const double section = mesh.row_volume(strip);
    for (int k = 0; k < strip.count; ++k) {
      const double value = u == nullptr ? 1 : u[mesh.layout.offset(strip.at) + k];
      tally.sum[0] += value * value;
      tally.sum[1] += value * mesh.lines[0].volume[strip.at[0] + k] * section;
      tally.raise(0, value);
      tally.raise(1, -value);
    }
  }
};

struct Probe {
  static constexpr const char* label = "kiln.probe";
  Layout layout;
  const double* u;
  int cell[3];
  double fraction[3];

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& corners, Tally& tally) const {
    for (int k = 0; k < corners.count; ++k) {
      const int at[3] = {corners.at[0] + k, corners.at[1], corners.at[2]};
      double weight = 1;
      for (int d = 0; d < 3; ++d) weight *= at[d] == cell[d] ? 1 - fraction[d] : fraction[d];
      tally.sum[0] += weight * u[layout.offset(at)];
    }
  }
};

}  // namespace

Summary summarise(Executor& executor, const Mesh& mesh, const double* u) {
  const Box box = mesh.layout.box();
  const Tally tally = executor.run(task(Moments{mesh, u}, box));
  return {-tally.peak[1], tally.peak[0], sqrt(tally.sum[0] / static_cast<double>(box.size())), tally.sum[1]};
}

double total_volume(Executor& executor, const Mesh& mesh) {
  return summarise(executor, mesh, nullptr).integral;
}

double probe(Executor& executor, const Domain& domain, const double* u, const std::array<double, 3>& point) {
  Probe kernel{domain.layout(), u, {}, {}};
  Box corners;
  for (int axis = 0; axis < domain.dim(); ++axis) {
    const Axis& line = domain.axis(axis);
    const double slack = 1e-12 * max(abs(line.lower), abs(line.upper));
    if (!(point[axis] >= line.lower - slack && point[axis] <= line.upper + slack)) return NAN;
    int cell = 0;
    for (int end = line.cells; end - cell > 1;) {
      const int middle = (cell + end) / 2;
      (domain.position(axis, middle) <= point[axis] ? cell : end) = middle;
    }
    const double lower = domain.position(axis, cell);
    const int d = domain.axis_of(axis);
    kernel.cell[d] = cell;
    kernel.fraction[d] =
        std::clamp((point[axis] - lower) / (domain.position(axis, cell + 1) - lower), 0.0, 1.0);
    corners = corners.with(d, cell, 2);
  }
  return executor.run(task(kernel, corners)).sum[0];
}

}  // namespace kiln::detail
