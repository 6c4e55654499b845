#pragma once

#include <functional>
#include <map>
#include <string>

#include "kiln_io/formula/graph.hpp"

namespace kiln::detail::formula {

/// Of brackets, calls, signs and powers within each other.
constexpr int max_nesting = 200;

struct Formula {
  Id id = absent;
  /// What its text and its parameters name, even where that folds away as in 0*z.
  Uses mentions;
  bool is_table = false;  ///< the name of a table, whose number is the constant `id`
};

/// What each name stands for.
using Names = std::map<std::string, Formula>;

/// Whether a formula may mention this, and so whether a name is offered in place of an unknown one.
using Welcome = std::function<bool(const Uses&)>;

/// Throws FormulaError.
Formula parse(const std::string& text, const Names& names, Graph& graph, const Welcome& welcome = {});

}  // namespace kiln::detail::formula
