#pragma once
// The one place where text files are read.

#include <cstddef>
#include <string>
#include <string_view>

namespace kiln::detail::io {

constexpr std::size_t max_text_bytes = std::size_t{16} << 20;

/// U+FFFD. It stands for bytes of an unknown code page: harmless in a comment, and refused in a value.
constexpr std::string_view replacement_character = "\xEF\xBF\xBD";

/// UTF-8, UTF-16 or UTF-32 with any line ends, as valid UTF-8 with "\n", plain spaces and no mark.
std::string decode_text(std::string_view bytes);

/// Without the spaces and tabs at its ends.
std::string_view trim(std::string_view text);

/// Both throw Failure.
std::string read_bytes(const std::string& path, std::size_t most);
std::string read_text(const std::string& path);

}  // namespace kiln::detail::io
