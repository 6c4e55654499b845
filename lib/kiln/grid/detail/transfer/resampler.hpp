#pragma once
// Transfers of any order between two grids of one box, as a pass along each direction in turn.

#include <functional>
#include <vector>

#include "kiln/grid/detail/grid_metrics.hpp"
#include "kiln/grid/detail/launch/executor.hpp"
#include "kiln/grid/detail/parallel/exchange_plan.hpp"

namespace kiln::detail {

/// The weights of consecutive nodes. On a periodic axis they may run beyond its ends.
struct Taps {
  int first = 0;
  std::vector<double> weights;
};

/// How a node of one axis is made of the nodes of another. Both count as evenly spaced, which keeps the
/// order on a smoothly graded axis too.
struct Rule {
  struct Axes {
    int from_cells, to_cells;
    bool periodic;
  };
  int width;  ///< the most weights of a node
  std::function<Taps(const Axes&, int node)> taps;

  /// By the polynomial through so many nodes, one-sided near a wall. One node gives injection.
  static Rule interpolation(int points);
  /// Cubic, from the nodes that are on no wall. A wall node's own value is added to the wall's result.
  static Rule interior_interpolation();
  /// u + h^2 u'' / 4 on a grid of half the cells. The walls get that by one-sided differences, or injection.
  static Rule full_weighting(bool with_walls);
  /// u - h^4 u'''' / 16 there, which also removes the highest mode; injection on the walls.
  static Rule sharp_average();
};

/// The polynomial through `points` nodes around x, or through all from `lowest` to `highest` if fewer.
Taps lagrange(double x, int points, int lowest, int highest);

class Resampler {
 public:
  /// For the states between the passes. Any resamplers between these grids, or smaller ones, may share it.
  static FieldsView take_scratch(const Layout& one, const Layout& other, const char* name, Arena& arena);

  Resampler(const Layout& from, const Layout& to, const Rule& rule, const FieldsView& scratch,
            const char* name, Arena& arena);

  /// to = keep * to + the resampled `from`, at all nodes. Reads no ghost and writes none.
  void apply(Executor& executor, int fields, const ConstFieldsView& from, const FieldsView& to,
             double keep = 0) const;

 private:
  struct Pass {
    Layout from, to;
    int direction;
    ArrayView<const int> nodes;  ///< for each tap in turn, one for each node of the result, like the weights
    ConstFieldsView weights;
  };

  void plan_passes(const Layout& from, const Layout& to, const Rule& rule, const int (&first)[3],
                   const char* name, Arena& arena);

  std::vector<Pass> passes_;
  /// Among several ranks, each first fetches the box that its own nodes are made of, and the passes are its
  /// own.
  ExchangePlan exchange_;
  Layout from_, to_, fetched_;
  FieldsView copy_;
  Index copy_corner_ = 0;
  int width_;
  FieldsView scratch_;
};

/// Turns one field of densities, less `offset`, into amounts in the control volumes.
void multiply_by_volume(Executor& executor, const GridMetrics& metrics, const FieldsView& values,
                        double offset = 0);
/// The reverse.
void divide_by_volume(Executor& executor, const GridMetrics& metrics, const FieldsView& values);

}  // namespace kiln::detail
