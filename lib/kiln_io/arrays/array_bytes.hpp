#pragma once

#include <memory>
#include <optional>

#include "kiln_io/arrays/zip.hpp"

namespace kiln::detail::io {

/// The bytes of a .npy file, alone or within a .npz file. Throws Failure.
class ArrayBytes {
 public:
  /// `key` names an array of a .npz file; it may be empty if there is only one.
  ArrayBytes(const std::string& path, const std::string& key);
  ~ArrayBytes();

  /// Returns fewer than `bytes` only at the end.
  std::size_t read(void* into, std::size_t bytes);
  /// In a compressed array, going back means inflating again from the start.
  void seek(std::int64_t position);
  /// Compares the checksum, if there is one.
  void verify();

  std::int64_t position() const { return position_; }
  std::int64_t size() const { return size_; }
  bool is_partly_inflated() const { return inflater_ && position_ < size_; }
  /// For messages: it names the array too.
  const std::string& path() const { return path_; }

 private:
  class Inflater;

  File file_;
  std::string path_;
  std::optional<ZipMember> member_;
  std::unique_ptr<Inflater> inflater_;
  std::int64_t size_ = INT64_MAX;
  std::int64_t position_ = 0;
};

}  // namespace kiln::detail::io
