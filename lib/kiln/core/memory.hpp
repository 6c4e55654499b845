#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace kiln {

/// Memory that the caller owns, in kiln::MemorySpace, aligned to at least 8 bytes (64 is fastest).
struct Buffer {
  void* data = nullptr;
  std::size_t bytes = 0;
};

/// Where a solver's memory goes.
struct MemoryPlan {
  struct Item {
    std::string name;
    std::size_t bytes = 0;
  };
  std::vector<Item> items;
  std::size_t bytes = 0;  ///< their sum
};

}  // namespace kiln
