#pragma once

#include <cstdint>
#include <string>

#include "kiln_io/file.hpp"

namespace kiln::detail::io {

/// Where an array lies in a .npz file, which is a ZIP archive of .npy files.
struct ZipMember {
  std::string key;  ///< its name without ".npy"
  bool deflated = false;
  std::uint32_t checksum = 0;
  std::int64_t start = 0;  ///< of its data in the archive
  std::int64_t size = 0;   ///< once inflated
};

/// An empty key asks for the only one. `length` is that of the archive. Throws Failure.
ZipMember find_member(File& archive, std::int64_t length, const std::string& key);

}  // namespace kiln::detail::io
