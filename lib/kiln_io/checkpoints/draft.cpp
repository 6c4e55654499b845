#include "kiln_io/checkpoints/draft.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <filesystem>
#include <random>

#include "kiln_io/file.hpp"

namespace kiln::detail::io {
namespace {

namespace fs = std::filesystem;

// A draft is TARGET.DIGITS.partial.
constexpr std::string_view draft_suffix = ".partial", hex_digits = "0123456789abcdef";
constexpr std::size_t draft_digits = 12;

// Renaming must replace the file that a link names, not the link.
std::string resolved(const std::string& path) {
  std::error_code error;
  const fs::path target = fs::weakly_canonical(fs::absolute(path, error), error);
  return error ? path : target.string();
}

}  // namespace

Draft::Draft(const std::string& target) : target_(resolved(target)), path_(target_ + ".") {
  std::random_device random;
  for (std::size_t n = 0; n < draft_digits; ++n) path_ += hex_digits[random() % hex_digits.size()];
  path_ += draft_suffix;
}

Draft::~Draft() { unlink(path_.c_str()); }

bool Draft::publish() const {
  File(path_, File::Mode::update).sync();
  if (std::rename(path_.c_str(), target_.c_str()) != 0) return false;
  remove_abandoned();
  // Should this fail, a power cut may bring back the file before, which is whole too.
  if (const int folder = open(fs::path(target_).parent_path().c_str(), O_RDONLY | O_DIRECTORY); folder >= 0) {
    fsync(folder);
    close(folder);
  }
  return true;
}

// Those of runs that were killed. A live one is not left untouched for so long.
void Draft::remove_abandoned() const {
  const fs::file_time_type long_ago = fs::file_time_type::clock::now() - std::chrono::minutes(10);
  const std::size_t digits = target_.size() + 1;
  std::error_code error, ignored;
  for (fs::directory_iterator file(fs::path(target_).parent_path(), error), end; !error && file != end;
       file.increment(error)) {
    const std::string name = file->path().string();
    const bool is_draft = name.compare(0, digits, path_, 0, digits) == 0 &&
                          name.find_first_not_of(hex_digits, digits) == digits + draft_digits &&
                          name.substr(digits + draft_digits) == draft_suffix;
    if (is_draft && file->last_write_time(ignored) < long_ago) fs::remove(name, ignored);
  }
}

}  // namespace kiln::detail::io
