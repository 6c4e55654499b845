#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <string>

#include "kiln/io/failure.hpp"

namespace kiln::detail::io {

/// An open file whose every error is a Failure with its path and the system's reason: bad input when it is
/// read, and a failed write when it is written.
class File {
 public:
  enum class Mode { read, write, append };

  File(std::string path, Mode mode);
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File();

  /// Returns fewer than `bytes` only at the end of the file.
  std::size_t read(void* into, std::size_t bytes);
  /// To a byte, counted from the start.
  void seek(std::int64_t position);
  void write(const void* from, std::size_t bytes);
  /// What was written is known to have arrived only when this returns.
  void close();

  const std::string& path() const { return path_; }

 private:
  [[noreturn]] void fail() const;

  std::string path_;
  Mode mode_;
  std::FILE* stream_ = nullptr;
};

}  // namespace kiln::detail::io
