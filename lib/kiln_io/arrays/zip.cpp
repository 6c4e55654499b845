// The directory of a ZIP archive, after PKWARE's APPNOTE, with its 64-bit extension.

#include "kiln_io/arrays/zip.hpp"

#include <algorithm>
#include <vector>

#include "kiln_io/formula/error.hpp"

namespace kiln::detail::io {
namespace {

using Offset = std::int64_t;

constexpr Offset see_extension = 0xFFFFFFFF;

class Directory {
 public:
  Directory(File& archive, Offset length) : archive_(archive), length_(length) {}

  ZipMember find(const std::string& key) {
    const std::vector<Record> records = read_records();
    std::vector<std::string> keys;
    std::string list;
    for (const Record& record : records) {
      keys.push_back(record.key);
      if (keys.size() <= 10) list += (list.empty() ? "" : ", ") + formula::quote(record.key);
    }
    if (keys.empty()) fail("is an archive without arrays; write it with numpy.savez");
    if (key.empty() && keys.size() > 1)
      fail("holds " + std::to_string(keys.size()) + " arrays; set 'key' to one of them, such as " + list);
    const std::string& wanted = key.empty() ? keys[0] : key;
    const auto found = std::find(keys.begin(), keys.end(), wanted);
    if (found == keys.end()) fail(formula::unknown_name("array", key, keys));
    if (std::count(found, keys.end(), wanted) > 1)
      fail("holds several arrays named " + formula::quote(wanted));
    return locate(records[found - keys.begin()]);
  }

 private:
  struct Record {
    std::string key;
    std::string fixed;  // the fields before the name
    std::string extra;
  };

  std::vector<Record> read_records() {
    // The last record may be followed by a comment, and preceded by the place of its 64-bit form.
    const Offset span = std::min<Offset>(length_, 20 + 22 + 0xFFFF);
    const std::string tail = bytes(length_ - span, span);
    const std::size_t end = tail.rfind("PK\5\6");
    if (end == std::string::npos) damaged();
    Offset size = number(tail, end + 12, 4);
    Offset at = number(tail, end + 16, 4);
    if (end >= 20 && tail.compare(end - 20, 4, "PK\6\7") == 0) {
      const std::string wide = record(number(tail, end - 12, 8), 56, "PK\6\6");
      size = number(wide, 40, 8);
      at = number(wide, 48, 8);
    }
    std::vector<Record> records;
    for (const Offset stop = at + size; at < stop;) {
      const std::string fixed = record(at, 46, "PK\1\2");
      const Offset name_size = number(fixed, 28, 2);
      const Offset extra_size = number(fixed, 30, 2);
      const std::string name = bytes(at + 46, name_size);
      if (name_size > 4 && name.compare(name_size - 4, 4, ".npy") == 0)
        records.push_back({name.substr(0, name_size - 4), fixed, bytes(at + 46 + name_size, extra_size)});
      at += 46 + name_size + extra_size + number(fixed, 32, 2);
    }
    return records;
  }

  ZipMember locate(const Record& found) {
    const Offset method = number(found.fixed, 10, 2);
    if (number(found.fixed, 8, 2) % 2 == 1) fail("is encrypted; write it with numpy.savez");
    if (method != 0 && method != 8) {
      fail("is compressed by the ZIP method " + std::to_string(method) +
           "; write it with numpy.savez_compressed");
    }
    Offset size = number(found.fixed, 24, 4);
    Offset packed = number(found.fixed, 20, 4);
    Offset header = number(found.fixed, 42, 4);
    for (std::size_t at = 0; at + 4 <= found.extra.size(); at += 4 + number(found.extra, at + 2, 2)) {
      if (number(found.extra, at, 2) != 1) continue;
      std::size_t next = at + 4;
      for (Offset* field : {&size, &packed, &header}) {
        if (*field != see_extension) continue;
        *field = number(found.extra, next, 8);
        next += 8;
      }
    }
    const std::string local = record(header, 30, "PK\3\4");
    const Offset start = header + 30 + number(local, 26, 2) + number(local, 28, 2);
    // Deflate shrinks nothing by more than this.
    constexpr Offset best_ratio = 1032;
    if (start + packed > length_ || size / (method == 0 ? 1 : best_ratio) > packed) damaged();
    return {found.key, method == 8, static_cast<std::uint32_t>(number(found.fixed, 16, 4)), start, size};
  }

  std::string bytes(Offset at, Offset count) {
    if (at + count > length_) damaged();
    std::string text(count, ' ');
    archive_.seek(at);
    if (archive_.read(text.data(), text.size()) < text.size()) damaged();
    return text;
  }

  std::string record(Offset at, Offset count, const char* signature) {
    std::string text = bytes(at, count);
    if (text.compare(0, 4, signature) != 0) damaged();
    return text;
  }

  // Little-endian, and small enough that sums do not overflow.
  Offset number(const std::string& text, std::size_t at, std::size_t width) const {
    if (at + width > text.size() || (width == 8 && text[at + 7] != 0)) damaged();
    Offset value = 0;
    while (width-- > 0) value = 256 * value + static_cast<unsigned char>(text[at + width]);
    return value;
  }

  [[noreturn]] void damaged() const { fail("is cut short, or the directory of the archive is damaged"); }
  [[noreturn]] void fail(const std::string& cause) const { refuse(archive_.path(), cause); }

  File& archive_;
  Offset length_;
};

}  // namespace

ZipMember find_member(File& archive, std::int64_t length, const std::string& key) {
  return Directory(archive, length).find(key);
}

}  // namespace kiln::detail::io
