#pragma once

#include <map>
#include <string>

#include "table.hpp"

namespace kiln::papers {

struct Paper {
  const char* citation;
  void (*recompute)(Tables& tables);
};

/// The papers by name.
inline std::map<std::string, Paper>& catalogue() {
  static std::map<std::string, Paper> papers;
  return papers;
}

/// Each paper has a folder, named like it but with underscores, in which a constant of this type lists it.
struct Listing {
  Listing(const char* name, const Paper& paper) { catalogue().emplace(name, paper); }
};

}  // namespace kiln::papers
