#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace kiln::detail::io {

/// Walks through the lines of a mesh file, and the words of each. Throws Failure, with the line.
class MeshLines {
 public:
  /// Reads the whole file.
  explicit MeshLines(std::string path);
  MeshLines(const MeshLines&) = delete;
  MeshLines& operator=(const MeshLines&) = delete;

  /// Moves to the next line that is not blank. False at the end of the file.
  bool advance();
  /// Moves to a line that must still belong to `section`, and hold what `wanted` says.
  void advance_in(const std::string& section, const char* wanted);

  /// What is left of the line, without spaces at its ends.
  std::string_view rest() const { return rest_; }
  std::string_view word(const char* what);
  std::int64_t integer(const char* what);
  /// An integer that is not negative.
  std::int64_t count(const char* what);
  double real(const char* what);
  /// Nothing may be left of the line.
  void finish(const char* after);

  int line() const { return line_; }
  [[noreturn]] void fail(const std::string& cause) const;
  [[noreturn]] void fail_at(int line, const std::string& cause) const;

 private:
  template <class Number>
  Number number(const char* what);

  std::string path_;
  std::string text_;
  std::size_t next_ = 0;
  std::string_view rest_;
  int line_ = 0;
};

/// A piece of a file, quoted for a message.
std::string shown(std::string_view text);

}  // namespace kiln::detail::io
