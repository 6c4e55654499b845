#pragma once

#include <map>
#include <string>

#include "table.hpp"

namespace kiln::papers {

using Recompute = void (*)(Tables& tables);

struct Paper {
  const char* citation = "";
  std::map<int, Recompute> sections;  ///< by their place in the paper
};

/// The papers by name.
inline std::map<std::string, Paper>& catalogue() {
  static std::map<std::string, Paper> papers;
  return papers;
}

/// Each paper has a folder, named like it but with underscores, in which a constant of this type lists it.
struct Listing {
  Listing(const char* name, const char* citation, Recompute first) {
    catalogue()[name].citation = citation;
    catalogue()[name].sections[0] = first;
  }
  /// A later section of that paper.
  Listing(const char* name, int place, Recompute section) { catalogue()[name].sections[place] = section; }
};

}  // namespace kiln::papers
