#pragma once

#include <cstdint>

#include "kiln_io/formula/operation.hpp"

namespace kiln::detail::formula {

/// A node's number in a Graph, which is above those of its operands.
using Id = int;
constexpr Id absent = -1;

/// The coordinate after x, y and z: `s`, which runs from 0 to 1 along a graded axis.
constexpr int fraction_axis = 3;

/// What an expression depends on, and what it contains.
struct Uses {
  std::uint64_t variables = 0;  ///< by variable_number
  unsigned axes = 0;
  bool time = false;
  bool piecewise = false;     ///< a jump that depends on position
  bool switches = false;      ///< a jump that depends on a field
  bool costly = false;        ///< a transcendental or tabulated function of position
  bool mapped = false;        ///< a map, or random numbers
  bool within_cells = false;  ///< it varies within a cell of the grid
  /// A costly function of position that is neither read from the grid's own cells, nor the same in every row.
  bool slow = false;
  bool parameter = false;  ///< one that may change
  bool quantity = false;   ///< a reduction
  bool reduces_fields = false;
  /// A rate of change, or a record that follows the run: at the node itself, and anywhere, in a reduction
  /// too.
  bool past_here = false, rate = false, record = false;

  bool has(int variable) const { return ((variables >> variable) & 1U) != 0; }
  /// Whether it is the same at all nodes.
  bool is_uniform() const { return variables == 0 && axes == 0 && !mapped && !past_here; }
  /// And at all times, until a parameter changes.
  bool is_steady() const { return is_uniform() && !time && !quantity; }
  /// Whether it is a formula of position, time and parameters alone.
  bool is_given() const { return variables == 0 && !mapped && !quantity && !past_here; }
  Uses& operator|=(const Uses& other);
};
static_assert(max_fields * variables_per_field <= 64, "Uses::variables has a bit for each variable");

}  // namespace kiln::detail::formula
