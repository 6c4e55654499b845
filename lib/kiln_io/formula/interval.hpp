#pragma once
// Interval arithmetic: bounds on what a formula does between two samples.

#include <array>
#include <vector>

#include "kiln/core/detail/interval.hpp"
#include "kiln_io/formula/graph.hpp"

namespace kiln::detail::formula {

/// The inputs of a formula: x, y, z, the time, and one value for every field.
using Arguments = std::array<Interval, 5>;
constexpr int time_input = 3;
constexpr int field_input = 4;

/// Encloses the values of one expression over a box of inputs, but for rounding. Where it is not a number,
/// and for a map, nothing is known.
class Enclosure {
 public:
  Enclosure(const Graph& graph, Id root)
      : tables_(graph.data().tables), steps_(graph.steps(root)), values_(steps_.size()) {}

  /// Without `scalars` the parameters are as at the start, and nothing is known of a quantity.
  Interval operator()(const Arguments& inputs, const Interval* scalars = nullptr);

 private:
  std::vector<std::shared_ptr<const Table>> tables_;
  std::vector<Node> steps_;  ///< their operands count steps
  std::vector<Interval> values_;
};

}  // namespace kiln::detail::formula
