#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace kiln::detail::io {

/// Which files a run writes, and when.
struct Snapshots {
  std::string file;
  std::string place;  ///< where the problem file names it
  std::vector<std::string> fields;
  std::vector<double> times;  ///< increasing; empty if nothing is written
  bool numbered = false;

  /// For "out.npy": that name, or "out_FIELD.npy", "out_0007.npy" or "out_FIELD_0007.npy".
  std::string path(int field, std::size_t number) const;

  /// Throws Failure, as bad input, if a file could not be written. It changes no file and leaves none behind.
  void require_writable() const;
};

}  // namespace kiln::detail::io
