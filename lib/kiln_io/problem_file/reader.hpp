#pragma once

#include <string>
#include <vector>

#include "kiln_io/formula/scope.hpp"
#include "kiln_io/problem_file/entry.hpp"

namespace kiln::detail::io {

/// What a key's formula may use; each allows those before it.
enum class Allowed { constants, position_and_time, fields, gradients };

/// The tables under [fields], of which there is at least one. Throws Failure.
const std::vector<Entry>& declared_fields(const Entry& document);

/// Turns entries into formulas and numbers, with the names of one problem. Throws Failure.
class Reader {
 public:
  /// Declares a field by the name of each of `fields`, and the tables, maps and parameters of the document.
  Reader(const Entry& document, const std::vector<Entry>& fields, formula::Graph& graph);
  /// The same, with the tables and maps given.
  Reader(const Entry& document, const std::vector<Entry>& fields, formula::Graph& graph,
         const formula::Data& data);

  /// On a grid of `dim` axes.
  formula::Id expression(const Entry& entry, Allowed allowed, int dim) const;
  /// The node positions of a graded axis: a formula in `s` and that axis's coordinate.
  formula::Id grading(const Entry& entry, int axis) const;

  /// A finite number, or a formula whose value is one.
  double number(const Entry& entry) const;
  double positive(const Entry& entry) const;
  int integer(const Entry& entry, int least, int most) const;

 private:
  formula::Formula parse(const Entry& entry, bool is_grading, const formula::Welcome& welcome) const;
  /// Why a formula may not mention this; empty if it may.
  std::string objection(const formula::Uses& uses, Allowed allowed, int dim) const;

  formula::Graph& graph_;
  formula::Scope scope_;
};

}  // namespace kiln::detail::io
