#include "kiln/io/snapshots.hpp"

#include <algorithm>
#include <filesystem>

#include "kiln/io/file.hpp"

namespace kiln::detail::io {

namespace fs = std::filesystem;

std::string Snapshots::path(int field, std::size_t number) const {
  const std::size_t dot = file.rfind('.');
  std::string name = file.substr(0, dot);
  if (fields.size() > 1) name += "_" + fields[field];
  if (numbered) {
    const std::string digits = std::to_string(number);
    const std::size_t width = std::max<std::size_t>(4, std::to_string(times.size() - 1).size());
    name += "_" + std::string(width - digits.size(), '0') + digits;
  }
  return name + file.substr(dot);
}

void Snapshots::require_writable() const {
  for (std::size_t number = 0; number < times.size(); ++number) {
    for (int field = 0; field < static_cast<int>(fields.size()); ++field) {
      const std::string name = path(field, number);
      std::error_code ignored;
      const bool exists = fs::exists(fs::symlink_status(name, ignored));
      // The first new file speaks for the others, and opening a pipe would end its reader.
      if (exists ? fs::is_fifo(name, ignored) : number > 0) continue;
      try {
        File(name, File::Mode::append).close();
      } catch (const Failure& failure) {
        refuse(place, failure.what());
      }
      if (!exists) fs::remove(name, ignored);
    }
  }
}

}  // namespace kiln::detail::io
