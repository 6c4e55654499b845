#pragma once
// Numbers read off one field.

#include <array>

#include "kiln/grid/detail/grid_metrics.hpp"
#include "kiln/grid/detail/launch/executor.hpp"
#include "kiln/grid/summary.hpp"

namespace kiln::detail {

/// Over the body.
Summary summarise(Executor& executor, const GridMetrics& metrics, const ConstFieldsView& u);

constexpr int most_probe_points = 6;

/// Interpolates through `points` nodes along each axis. Two keep order 2, and cannot overshoot. NaN outside
/// the box.
double probe(Executor& executor, const Domain& domain, const ConstFieldsView& u,
             const std::array<double, 3>& point, int points = 2);
/// The same at a point of a body. In a cell that a boundary cuts, it follows the gradient from the nearest
/// node.
double probe(Executor& executor, const Domain& domain, const GridMetrics& metrics, int field,
             const ConstFieldsView& u, const std::array<double, 3>& point);

/// The sum of all control volumes.
double total_volume(Executor& executor, const GridMetrics& metrics);

}  // namespace kiln::detail
