#include "kiln_io/arrays/array_bytes.hpp"

#include <zlib.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <new>

#include "kiln_io/formula/error.hpp"
#include "kiln_io/memory_file.hpp"

namespace kiln::detail::io {
namespace {

using Block = std::array<Bytef, 1 << 14>;

}  // namespace

class ArrayBytes::Inflater {
 public:
  Inflater() {
    // The sign asks for data without zlib's own header.
    if (inflateInit2(&stream_, -MAX_WBITS) != Z_OK) throw std::bad_alloc();
  }
  Inflater(const Inflater&) = delete;
  Inflater& operator=(const Inflater&) = delete;
  ~Inflater() { inflateEnd(&stream_); }

  // False if the data are damaged or end too soon.
  bool fill(File& file, void* into, std::size_t bytes) {
    stream_.next_out = static_cast<Bytef*>(into);
    stream_.avail_out = static_cast<uInt>(bytes);
    for (int status = Z_OK; status == Z_OK && stream_.avail_out > 0;) {
      if (stream_.avail_in == 0) {
        stream_.next_in = input_.data();
        stream_.avail_in = static_cast<uInt>(file.read(input_.data(), input_.size()));
      }
      status = inflate(&stream_, Z_NO_FLUSH);
    }
    return stream_.avail_out == 0;
  }

 private:
  z_stream stream_ = {};
  Block input_ = {};
};

ArrayBytes::ArrayBytes(const std::string& path, const std::string& key)
    : file_(path, File::Mode::read), path_(path) {
  std::error_code error;
  const std::uintmax_t length = std::filesystem::file_size(path, error);
  if (!error) size_ = static_cast<std::int64_t>(length);
  char start[2] = {};
  file_.read(start, sizeof start);
  if (start[0] == 'P' && start[1] == 'K') {
    member_ = find_member(file_, size_, key);
    size_ = member_->size;
    path_ += ", array " + formula::quote(member_->key);
    if (member_->deflated) inflater_ = std::make_unique<Inflater>();
  } else if (!key.empty() && !MemoryFile::find(path)) {  // an array may stand in for one of a .npz file
    refuse(path, "is not a .npz file, so it has no keys; leave 'key' out");
  }
  file_.seek(member_ ? member_->start : 0);
}

ArrayBytes::~ArrayBytes() = default;

std::size_t ArrayBytes::read(void* into, std::size_t bytes) {
  bytes = std::clamp<std::int64_t>(size_ - position_, 0, static_cast<std::int64_t>(bytes));
  if (!inflater_) {
    bytes = file_.read(into, bytes);
  } else if (!inflater_->fill(file_, into, bytes)) {
    refuse(path_, "is damaged: it cannot be inflated");
  }
  position_ += static_cast<std::int64_t>(bytes);
  return bytes;
}

void ArrayBytes::seek(std::int64_t position) {
  if (position == position_) return;
  const std::int64_t start = member_ ? member_->start : 0;
  if (!inflater_) {
    file_.seek(start + position);
    position_ = position;
    return;
  }
  if (position < position_) {
    inflater_ = std::make_unique<Inflater>();
    file_.seek(start);
    position_ = 0;
  }
  for (Block passed; position_ < std::min(position, size_);)
    read(passed.data(), std::min<std::size_t>(passed.size(), position - position_));
}

void ArrayBytes::verify() {
  if (!member_) return;
  seek(0);
  uLong sum = 0;
  Block block;
  while (const std::size_t bytes = read(block.data(), block.size())) sum = crc32_z(sum, block.data(), bytes);
  if (sum != member_->checksum) refuse(path_, "is damaged: its checksum is wrong");
}

}  // namespace kiln::detail::io
