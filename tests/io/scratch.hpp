#pragma once

#include <unistd.h>

#include <filesystem>
#include <numeric>
#include <string>
#include <vector>

#include "kiln_io/arrays/npy.hpp"

namespace kiln::detail::test {

/// A file in the working directory, for as long as it lives. Modes of the suite may run side by side.
struct Scratch {
  explicit Scratch(const std::string& extension)
      : path("kiln-data-" + std::to_string(getpid()) + extension) {}
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() { std::filesystem::remove(path); }

  std::string path;
};

/// Each value is its own number, in C order.
struct Counting : Scratch {
  explicit Counting(const std::vector<Index>& shape) : Scratch(".npy") {
    io::write_npy(path, shape, [](Index first, Index count, double* values) {
      std::iota(values, values + count, static_cast<double>(first));
    });
  }
};

}  // namespace kiln::detail::test
