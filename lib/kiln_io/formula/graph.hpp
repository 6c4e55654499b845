#pragma once
// Formulas as one directed acyclic graph, in which equal subexpressions are the same node.

#include <array>
#include <cstdint>
#include <map>
#include <memory>
#include <tuple>
#include <utility>
#include <vector>

#include "kiln_io/formula/data.hpp"
#include "kiln_io/formula/operation.hpp"

namespace kiln::detail::formula {

/// A node's number, which is above those of its operands.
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
  bool mapped = false;        ///< a map
  bool within_cells = false;  ///< it varies within a cell of the grid
  /// A costly function of position that is neither read from the grid's own cells, nor the same in every row.
  bool slow = false;

  bool has(int variable) const { return ((variables >> variable) & 1U) != 0; }
  Uses& operator|=(const Uses& other);
};
static_assert(max_fields * variables_per_field <= 64, "Uses::variables has a bit for each variable");

struct Node {
  Op op = Op::constant;
  std::array<Id, 3> operands = {absent, absent, absent};
  int index = 0;     ///< of a coordinate, a variable or a map
  double value = 0;  ///< of a constant
  int height = 0;    ///< the longest path to a leaf
  Uses uses;
};

/// No walk over a graph recurses, so a long sum or chain of parameters cannot overflow the stack.
class Graph {
 public:
  static constexpr int max_nodes = 500000;

  /// Before any node refers to them.
  void set_data(Data data) { data_ = std::move(data); }
  const Data& data() const { return data_; }
  /// The one whose number is this constant.
  const Table& table(Id number) const { return *data_.tables[static_cast<int>(nodes_[number].value)]; }
  /// The tables and maps that the roots need; the others are null.
  Data data_of(const std::vector<Id>& roots) const;

  Id constant(double value);
  Id leaf(Op op, int index = 0);
  /// Folds constants and drops what changes nothing. Throws FormulaError beyond max_nodes.
  Id make(Op op, Id a, Id b = absent, Id c = absent);
  /// The same, but a small multiple of 1/4 as an exponent becomes products and square roots, and a field over
  /// a constant a product.
  Id make_reduced(Op op, Id a, Id b, Id c);

  /// A copy, because making a node moves the others.
  Node operator[](Id id) const { return nodes_[id]; }
  bool is_constant(Id id) const { return nodes_[id].op == Op::constant; }
  bool equals(Id id, double value) const { return is_constant(id) && nodes_[id].value == value; }

  /// All that the roots need, root by root, operands first, in an order that keeps few values alive.
  std::vector<Id> order(const std::vector<Id>& roots) const;
  /// Copies of the nodes of one root, in that order. Their operands count steps; a table's index is its
  /// number.
  std::vector<Node> steps(Id root) const;

 private:
  Id intern(const Node& node);
  Id simplify(Op op, Id a, Id b, Id c);
  Id simplify_product(Op op, Id a, Id b);
  Id expand_power(Id base, double exponent);
  bool is_cheap_exponent(Id id) const;
  Uses uses_of(const Node& node) const;

  Data data_;
  std::vector<Node> nodes_;
  std::map<std::tuple<Op, std::array<Id, 3>, int, std::uint64_t>, Id> known_;
};

/// Evaluates one expression on the host, with the fields at zero.
class HostFunction {
 public:
  /// Loads this region of the maps that it uses. Copies share them.
  HostFunction(const Graph& graph, Id root, const Region& region = {});
  /// At the coordinates x, y, z and s.
  double operator()(const std::array<double, 4>& point, double time = 0);

 private:
  std::vector<Node> steps_;  ///< their operands count steps
  std::vector<double> values_;
  std::shared_ptr<std::vector<double>> data_;
  std::vector<Index> offsets_;  ///< in `data_`, by the index of a step
};

}  // namespace kiln::detail::formula
