#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace kiln::detail::io {

/// Walks through the lines of a mesh file, and the words of each. Throws Failure, with the line.
/// A binary file has lines too, and runs of values between them. There, a byte's number stands for the line.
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

  bool is_binary() const { return binary_; }
  /// After the version of a binary file: learns its byte order, and the bytes of a `count`.
  void read_byte_order(int count_bytes);
  /// In a binary file, the numbers from the next line on are values, up to the next `advance`. `advance_in`
  /// then only notes the place, and `finish` does nothing.
  void expect_values() { in_values_ = binary_; }

  /// What is left of the line, without spaces at its ends.
  std::string_view rest() const { return rest_; }
  std::string_view word(const char* what);
  std::int64_t integer(const char* what);
  /// An integer that is not negative.
  std::int64_t count(const char* what);
  double real(const char* what);
  /// Passes over a real number of any size.
  void skip_real(const char* what);
  /// Nothing may be left of the line.
  void finish(const char* after);

  int line() const { return line_; }
  /// Such as "line 7", or "byte 7".
  std::string place(int line) const;
  [[noreturn]] void fail(const std::string& cause) const;
  [[noreturn]] void fail_at(int line, const std::string& cause) const;

 private:
  template <class Number>
  Number number(const char* what);
  std::uint64_t bits(int bytes, const char* what);

  std::string path_;
  std::string text_;
  std::size_t next_ = 0;
  std::string_view rest_;
  int line_ = 0;
  bool binary_ = false;
  bool in_values_ = false;
  bool big_endian_ = false;
  int count_bytes_ = 4;
};

/// A piece of a file, quoted for a message.
std::string shown(std::string_view text);

}  // namespace kiln::detail::io
