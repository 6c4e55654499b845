#pragma once

#include <memory>
#include <string>

namespace kiln::detail::io {

/// While it lives, its name stands for these bytes wherever a problem names a file to be read. So a program
/// can hand in arrays, which the readers of files then check.
class MemoryFile {
 public:
  explicit MemoryFile(std::string bytes);
  MemoryFile(const MemoryFile&) = delete;
  MemoryFile& operator=(const MemoryFile&) = delete;
  ~MemoryFile();

  const std::string& name() const { return name_; }
  /// Null for any other name.
  static std::shared_ptr<std::string> find(const std::string& name);

 private:
  std::string name_;
};

}  // namespace kiln::detail::io
