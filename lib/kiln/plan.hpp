#pragma once

#include <cstdint>
#include <string>

#include "kiln/core/memory.hpp"

namespace kiln {

/// How a problem will be solved, known before anything is allocated.
struct Plan {
  std::string method;  ///< "newton"
  std::string stages;  ///< the stages in words, and why they were chosen
  int levels = 0;
  std::int64_t unknowns = 0;  ///< field values that no value wall fixes
  MemoryPlan memory;
};

}  // namespace kiln
