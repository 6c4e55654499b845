#pragma once
// What the writers of results read from.

#include <functional>

#include "kiln/elements/detail/triangulation.hpp"
#include "kiln_io/writers/snapshots.hpp"

namespace kiln::detail::io {

enum class Order { last_axis_fastest, first_axis_fastest };
/// Fills host memory with `count` values of one of several arrays, from number `first` in that order.
using BlockSource = std::function<void(int array, Order order, Index first, Index count, double* values)>;

/// The one field of a mesh, on the host. Both are null for a grid.
struct MeshField {
  const elements::Triangulation* mesh = nullptr;
  const double* at_nodes = nullptr;
};

/// All fields at one time.
struct Frame : MeshField {
  const Snapshots& snapshots;
  std::optional<double> time;  ///< empty for a steady state
  const BlockSource& source;   ///< of the fields on a grid

  int fields() const { return static_cast<int>(snapshots.fields.size()); }
  int dim() const { return mesh != nullptr ? mesh->dim : snapshots.grid->dim(); }
  /// Of a grid; 1 along an axis that it lacks.
  std::array<Index, 3> shape() const;
  Index nodes() const;
  /// A node's own coordinate, which on a curved grid may be an angle.
  double coordinate(Index node, int axis) const;
  /// The nodes of a mesh by x, and then by y; refinement numbers them out of that order.
  std::vector<Index> sorted_nodes() const;
};

/// One field of a frame by node. On a grid x runs fastest, and it is quick for nodes that are asked for about
/// in order.
class NodeValues {
 public:
  NodeValues(const Frame& frame, int field) : frame_(frame), field_(field) {}

  double operator[](Index node) {
    if (frame_.mesh != nullptr) return frame_.at_nodes[node];
    if (node < first_ || node >= first_ + static_cast<Index>(block_.size())) fetch(node);
    return block_[node - first_];
  }

 private:
  void fetch(Index node);

  const Frame& frame_;
  int field_;
  Index first_ = 0;
  std::vector<double> block_;
};

}  // namespace kiln::detail::io
