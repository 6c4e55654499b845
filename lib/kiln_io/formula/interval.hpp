#pragma once
// Interval arithmetic: bounds on what a formula does between two samples.

#include <array>
#include <vector>

#include "kiln_io/formula/graph.hpp"

namespace kiln::detail::formula {

struct Interval {
  double low = 0, high = 0;

  bool is_point() const { return low == high; }
  double middle() const { return low / 2 + high / 2; }
};

/// The inputs of a formula: x, y, z, the time, and one value for every field.
using Inputs = std::array<Interval, 5>;
constexpr int time_input = 3;
constexpr int field_input = 4;

/// Encloses the values of one expression over a box of inputs, but for rounding. Where it is not a number,
/// and for a map, nothing is known.
class Enclosure {
 public:
  Enclosure(const Graph& graph, Id root) : graph_(graph), steps_(graph.steps(root)), values_(steps_.size()) {}

  Interval operator()(const Inputs& inputs);

 private:
  const Graph& graph_;
  std::vector<Node> steps_;  ///< their operands count steps
  std::vector<Interval> values_;
};

}  // namespace kiln::detail::formula
