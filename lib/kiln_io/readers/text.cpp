#include "kiln_io/readers/text.hpp"

#include <algorithm>

#include "kiln_io/file.hpp"

namespace kiln::detail::io {
namespace {

constexpr char32_t invalid = 0xFFFD;
constexpr char32_t byte_order_mark = 0xFEFF;
constexpr char32_t no_break_space = 0xA0;  // text copied from a web page has these, unseen

// Yields the characters of a text in any of the Unicode encodings.
class Decoder {
 public:
  // Without a mark, the zero bytes beside the first character, which is ASCII, tell the encoding.
  explicit Decoder(std::string_view bytes) : bytes_(bytes) {
    for (const std::size_t width : {4, 2}) {
      for (const bool big_endian : {false, true}) {
        width_ = width;
        big_endian_ = big_endian;
        if (!done() && (unit() == byte_order_mark || (unit() > 0 && unit() < 0x80))) return;
      }
    }
    width_ = 1;
  }

  bool done() const { return bytes_.size() < width_; }

  char32_t next() {
    char32_t code = take();
    if (width_ == 1 && code >= 0x80) code = finish_utf8(code);
    if (width_ == 2 && (code & ~0x3FFU) == 0xD800 && !done() && (unit() & ~0x3FFU) == 0xDC00) {
      code = 0x10000 + ((code & 0x3FFU) << 10U) + (take() & 0x3FFU);
    }
    return code > 0x10FFFF || (code & ~0x7FFU) == 0xD800 ? invalid : code;
  }

 private:
  char32_t unit() const {
    char32_t code = 0;
    for (std::size_t i = 0; i < width_; ++i) {
      code = code << 8U | static_cast<unsigned char>(bytes_[big_endian_ ? i : width_ - 1 - i]);
    }
    return code;
  }

  char32_t take() {
    const char32_t code = unit();
    bytes_.remove_prefix(width_);
    return code;
  }

  char32_t finish_utf8(char32_t lead) {
    if (lead < 0xC0 || lead >= 0xF8) return invalid;
    const unsigned followers = lead < 0xE0 ? 1 : lead < 0xF0 ? 2 : 3;
    char32_t code = lead & (0x3FU >> followers);
    for (unsigned i = 0; i < followers; ++i) {
      if (done() || (unit() & 0xC0U) != 0x80) return invalid;
      code = code << 6U | (take() & 0x3FU);
    }
    constexpr char32_t least[] = {0, 0x80, 0x800, 0x10000};
    return code < least[followers] ? invalid : code;
  }

  std::string_view bytes_;
  std::size_t width_ = 1;
  bool big_endian_ = false;
};

void append_utf8(char32_t code, std::string& text) {
  unsigned followers = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  constexpr unsigned lead[] = {0, 0xC0, 0xE0, 0xF0};
  text += static_cast<char>(lead[followers] | code >> (6 * followers));
  while (followers-- > 0) text += static_cast<char>(0x80U | (code >> (6 * followers) & 0x3FU));
}

}  // namespace

std::string decode_text(std::string_view bytes) {
  std::string text;
  text.reserve(bytes.size());
  char32_t previous = 0;
  for (Decoder decoder(bytes); !decoder.done();) {
    char32_t code = decoder.next();
    if (code == no_break_space) code = ' ';
    const bool ends_dos_file = code == 0x1A && decoder.done();
    if (code != byte_order_mark && !(code == '\n' && previous == '\r') && !ends_dos_file) {
      append_utf8(code == '\r' ? U'\n' : code, text);
    }
    previous = code;
  }
  return text;
}

std::string_view trim(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t"), text.size()));
  return text.substr(0, text.find_last_not_of(" \t") + 1);
}

std::string read_bytes(const std::string& path, std::size_t most) {
  File file(path, File::Mode::read);
  std::string bytes;
  char block[4096];
  while (const std::size_t count = file.read(block, sizeof block)) {
    bytes.append(block, count);
    if (bytes.size() > most) {
      refuse(path, "is larger than " + std::to_string(most >> 20) + " MiB, the limit for such a file");
    }
  }
  return bytes;
}

std::string read_text(const std::string& path) {
  const std::string bytes = read_bytes(path, max_text_bytes);
  if (bytes.rfind("PK\3\4", 0) == 0)
    refuse(path, "is a workbook or an archive, not text; save a table as CSV");
  std::string text = decode_text(bytes);
  if (std::find(text.begin(), text.end(), '\0') != text.end()) refuse(path, "is not a text file");
  return text;
}

}  // namespace kiln::detail::io
