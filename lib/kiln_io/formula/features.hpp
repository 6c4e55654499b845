#pragma once
// What lies between two steps or two nodes, read from a model's formulas.

#include <string>
#include <vector>

#include "kiln_io/formula/equation.hpp"
#include "kiln_io/formula/scan.hpp"

namespace kiln::detail::formula {

/// The formulas of a model on a grid, over a span of time.
class Features {
 public:
  /// Whether to take what moves with a parameter. Where it is located, that is at the parameter's start.
  enum class Moving { no, too, only };

  Features(const Model& model, const Domain& domain, Interval times);

  /// The times at which the data jump, in order. Throws FormulaError if there are too many to follow.
  std::vector<double> switching_times(Moving moving) const;
  /// The peaks and troughs in time of the data and of their parts, in order.
  std::vector<Extremum> pulses(Moving moving) const;
  /// The same for a field's capacity, as a function of the field.
  std::vector<Extremum> capacity_peaks(int field) const;
  /// The expressions in which those three are sought.
  std::vector<Id> switches(Moving moving) const;
  std::vector<Id> timed_parts(Moving moving) const;
  std::vector<Id> capacity_parts(int field, Moving moving) const;
  /// The planes across an axis on which any of the roots jumps, in order. Returns false if there are too
  /// many.
  bool interfaces(const std::vector<Id>& roots, int axis, std::vector<double>& planes) const;
  /// Whether an expression is constant between those planes.
  bool is_blocky(Id root) const;
  /// The centroid of the region in which a condition holds; empty if none is found.
  std::vector<double> centre_of(Id condition) const;
  /// A warning for each field that has a region, other than one between planes, which the grid mismeasures.
  std::vector<std::string> missed_regions() const;

 private:
  std::vector<Id> timed_roots() const;
  std::vector<Id> parts(const std::vector<Id>& from, int input, std::uint64_t variables, Moving moving) const;
  std::vector<Extremum> extrema_of(const std::vector<Id>& parts, int input, Interval span) const;

  const Model& model_;
  const Graph& graph_;
  const Domain& domain_;
  Arguments whole_;
};

/// A call of a table whose argument is offset + rate * t.
struct TimedTable {
  const Table* table;
  double offset;
  double rate;
  bool guarded;  ///< it is only in branches of an `if`, and so may not be needed at all times
};

/// Those in the terms that are evaluated throughout a run.
std::vector<TimedTable> find_timed_tables(const Model& model);

}  // namespace kiln::detail::formula
