#include "kiln/io/file.hpp"

#include <cerrno>
#include <cstring>
#include <utility>

namespace kiln::detail::io {

File::File(std::string path, Mode mode) : path_(std::move(path)), mode_(mode) {
  constexpr const char* modes[] = {"rb", "wb", "ab"};
  stream_ = std::fopen(path_.c_str(), modes[static_cast<int>(mode)]);
  if (stream_ == nullptr) fail();
}

File::~File() {
  if (stream_ != nullptr) std::fclose(stream_);
}

std::size_t File::read(void* into, std::size_t bytes) {
  const std::size_t count = std::fread(into, 1, bytes, stream_);
  if (std::ferror(stream_) != 0) fail();
  return count;
}

void File::seek(std::int64_t position) {
  if (fseeko(stream_, position, SEEK_SET) != 0) fail();
}

void File::write(const void* from, std::size_t bytes) {
  if (std::fwrite(from, 1, bytes, stream_) != bytes) fail();
}

void File::close() {
  if (std::fclose(std::exchange(stream_, nullptr)) != 0) fail();
}

void File::fail() const {
  const std::string reason = std::strerror(errno);
  if (mode_ == Mode::read) refuse(path_, "cannot be read: " + reason);
  throw Failure(Outcome::write_failed, path_ + ": cannot be written: " + reason);
}

}  // namespace kiln::detail::io
