#pragma once

#include <string>
#include <vector>

#include "kiln_io/file.hpp"

namespace kiln::detail::io {

/// A .pvd file, which lists VTK files with their times. It is complete after each entry.
class VtkIndex {
 public:
  struct Item {
    double time;
    std::string path;
  };

  /// The files that an index of Kiln's lists and that are still there; none if there is no index.
  static std::vector<Item> read(const std::string& path);

  explicit VtkIndex(const std::string& path);
  /// `path` lies in the same folder.
  void add(double time, const std::string& path);

 private:
  void append(const std::string& text);

  File file_;
  std::int64_t length_ = 0;  ///< without the closing tags
};

}  // namespace kiln::detail::io
