#pragma once
// The functions that a formula may call.

#include <string>
#include <vector>

#include "kiln_io/formula/graph.hpp"

namespace kiln::detail::formula {

struct Function {
  static constexpr int two_or_more = -1;

  const char* name;
  int arguments;
  Id (*build)(Graph&, const std::vector<Id>&);
  /// False for the few whose names are natural for a parameter too, such as `floor`.
  bool reserved = true;
};

/// Null if there is none.
const Function* find_function(const std::string& name);

std::vector<std::string> function_names();

}  // namespace kiln::detail::formula
