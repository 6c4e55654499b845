#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "kiln/core/memory.hpp"

namespace kiln {

/// How a problem will be solved, known before anything is allocated.
struct Plan {
  struct Candidate {
    std::string name;
    std::size_t bytes = 0;
  };

  std::string method;  ///< "newton", "fas", "chebyshev", "richardson", "rkc", "waveform" and so on
  std::string stages;  ///< the stages in words, and why they were chosen
  int levels = 0;
  std::int64_t unknowns = 0;  ///< field values that are not given. A plan alone counts a body as its box
  MemoryPlan memory;
  /// What the options leave open, from the fastest to the smallest. The plan is the first that fits the
  /// budget and the buffer, or the last if none does.
  std::vector<Candidate> candidates;
  int ranks = 1;  ///< all memory is that of each rank
  /// What a budget costs beyond a little time, and settings that have no use.
  std::vector<std::string> warnings = {};
};

}  // namespace kiln
