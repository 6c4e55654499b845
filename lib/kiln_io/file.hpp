#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <functional>
#include <memory>
#include <string>

#include "kiln_io/failure.hpp"

namespace kiln::detail::io {

/// An open file whose every error is a Failure with its path and the system's reason: bad input when it is
/// read, and a failed write when it is written.
class File {
 public:
  enum class Mode { read, write, append, update };

  File(std::string path, Mode mode);
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File();

  /// Returns fewer than `bytes` only at the end of the file.
  std::size_t read(void* into, std::size_t bytes);
  /// To a byte, counted from the start.
  void seek(std::int64_t position);
  void write(const void* from, std::size_t bytes);
  void write(const std::string& text) { write(text.data(), text.size()); }
  /// Hands what was written to the system, so that it outlives the process.
  void flush();
  /// Waits until it is on the disk.
  void sync();
  /// What was written is known to have arrived only when this returns.
  void close();

  const std::string& path() const { return path_; }

 private:
  [[noreturn]] void fail() const;

  std::string path_;
  Mode mode_;
  std::shared_ptr<std::string> bytes_;  ///< of a MemoryFile
  std::FILE* stream_ = nullptr;
};

/// Writes a file from start to end. One that could not be completed is removed.
void write_whole(const std::string& path, const std::function<void(File&)>& write);

/// Throws Failure, as bad input at `place`, if the file could not be written. It changes no file and leaves
/// none behind.
void require_writable(const std::string& path, const std::string& place);

}  // namespace kiln::detail::io
