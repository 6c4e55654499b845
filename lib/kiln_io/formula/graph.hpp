#pragma once
// Formulas as one directed acyclic graph, in which equal subexpressions are the same node.

#include <array>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <tuple>
#include <utility>
#include <vector>

#include "kiln_io/formula/data.hpp"
#include "kiln_io/formula/scalar.hpp"

namespace kiln::detail::formula {

struct Node {
  Op op = Op::constant;
  std::array<Id, 3> operands = {absent, absent, absent};
  int index = 0;     ///< of a leaf other than a constant
  double value = 0;  ///< of a constant; of anything else that Uses::is_steady, at the start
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
  /// The leaf of this scalar, or of an equal one.
  Id scalar(const Scalar& scalar);
  const std::vector<Scalar>& scalars() const { return scalars_; }
  void guess_scalar(int number, double value) { scalars_[number].start = value; }
  /// Gives a place to those that have none yet.
  void place_scalars(const std::string& place);
  /// The scalars that the roots use, in order; with `nested`, also those that these use in turn.
  std::vector<int> scalars_of(const std::vector<Id>& roots, bool nested) const;
  /// A copy in which each node gives way to its `replacement`, unless that is absent.
  Id rewrite(Id root, const std::function<Id(Id)>& replacement);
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
  /// Operands that pass `is_known` are left out, and so is what only they need.
  std::vector<Id> order(const std::vector<Id>& roots, const std::function<bool(Id)>& is_known = {}) const;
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
  double start_of(const Node& node) const;

  Data data_;
  std::vector<Scalar> scalars_;
  std::vector<Node> nodes_;
  std::map<std::tuple<Op, std::array<Id, 3>, int, std::uint64_t>, Id> known_;
};

/// Evaluates one expression on the host. After its constructor it allocates nothing.
class HostFunction {
 public:
  /// Loads this region of the maps that it uses. Copies share them.
  HostFunction(const Graph& graph, Id root, const Region& region = {});
  /// At the coordinates x, y, z and s. Without `scalars` the parameters are as at the start. Without
  /// `fields`, which has a value for each, those are zero.
  double operator()(const std::array<double, 4>& point, double time = 0, const double* scalars = nullptr,
                    const double* fields = nullptr);

 private:
  std::vector<Node> steps_;  ///< their operands count steps
  std::vector<double> values_;
  std::shared_ptr<std::vector<double>> data_;
  std::vector<Index> offsets_;  ///< in `data_`, by the index of a step
};

}  // namespace kiln::detail::formula
