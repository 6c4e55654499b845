#pragma once
// The writers of results. They run on one rank, hold a block of values at a time, and throw Failure.

#include <functional>

#include "kiln/elements/detail/triangulation.hpp"
#include "kiln_io/writers/snapshots.hpp"

namespace kiln::detail::io {

/// All fields at one time.
struct Frame {
  /// Fills `values` with `count` nodes of a field from number `first`. On a grid x runs fastest.
  using Source = std::function<void(int field, Index first, Index count, double* values)>;

  const Snapshots& snapshots;
  const elements::Triangulation* mesh;  ///< null on a grid
  std::optional<double> time;           ///< empty for a steady state
  Source source;

  int fields() const { return static_cast<int>(snapshots.fields.size()); }
  int dim() const { return mesh != nullptr ? mesh->dim : snapshots.grid->dim(); }
  /// Of a grid; 1 along an axis that it lacks.
  std::array<Index, 3> shape() const;
  Index nodes() const;
  /// A node's own coordinate, which on a curved grid may be an angle.
  double coordinate(Index node, int axis) const;
};

/// One field of a frame by node. It is quick for nodes that are asked for about in order.
class NodeValues {
 public:
  NodeValues(const Frame& frame, int field) : frame_(frame), field_(field) {}

  double operator[](Index node) {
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

/// The shortest text that reads back as the same double.
std::string exact_text(double number);

void write_vtk(const std::string& path, Format format, const Frame& frame);
/// A row for each node.
void write_table(const std::string& path, const Frame& frame);
void write_picture(const std::string& path, const Frame& frame, int field);

}  // namespace kiln::detail::io
