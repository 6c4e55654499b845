#include "kiln_io/file.hpp"

#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <utility>

#include "kiln_io/memory_file.hpp"

namespace kiln::detail::io {

File::File(std::string path, Mode mode) : path_(std::move(path)), mode_(mode) {
  constexpr const char* modes[] = {"rb", "wb", "ab", "r+b"};
  if (mode == Mode::read) bytes_ = MemoryFile::find(path_);
  stream_ = bytes_ ? fmemopen(bytes_->data(), bytes_->size(), "rb")
                   : std::fopen(path_.c_str(), modes[static_cast<int>(mode)]);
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

void File::flush() {
  if (std::fflush(stream_) != 0) fail();
}

void File::sync() {
  flush();
  if (fsync(fileno(stream_)) != 0 && errno != EINVAL) fail();  // a pipe has no disk
}

void File::close() {
  if (std::fclose(std::exchange(stream_, nullptr)) != 0) fail();
}

void File::fail() const {
  const std::string reason = std::strerror(errno);
  if (mode_ == Mode::read) refuse(path_, "cannot be read: " + reason);
  throw Failure(Outcome::write_failed, path_ + ": cannot be written: " + reason);
}

void write_whole(const std::string& path, const std::function<void(File&)>& write) {
  File file(path, File::Mode::write);
  try {
    write(file);
    file.close();
  } catch (const Failure&) {
    std::error_code ignored;
    if (std::filesystem::is_regular_file(path, ignored)) std::filesystem::remove(path, ignored);
    throw;
  }
}

void require_writable(const std::string& path, const std::string& place) {
  std::error_code ignored;
  if (std::filesystem::is_fifo(path, ignored)) return;  // opening a pipe would end its reader
  const bool exists = std::filesystem::exists(std::filesystem::symlink_status(path, ignored));
  try {
    File(path, File::Mode::append).close();
  } catch (const Failure& failure) {
    refuse(place, failure.what());
  }
  if (!exists) std::filesystem::remove(path, ignored);
}

}  // namespace kiln::detail::io
