#include "kiln_io/writers/snapshots.hpp"

#include <algorithm>
#include <filesystem>

#include "kiln_io/file.hpp"

namespace kiln::detail::io {

std::string Snapshots::path(int part, std::size_t number, std::size_t which) const {
  const std::string& file = series[which].file;
  const std::size_t dot = file.rfind('.');
  std::string name = file.substr(0, dot);
  if (parts(which) > 1) name += "_" + fields[part];
  if (numbered) {
    const std::string digits = std::to_string(number + skipped);
    const std::size_t width = std::max<std::size_t>(4, std::to_string(times.size() - 1).size());
    name += "_" + std::string(width - std::min(width, digits.size()), '0') + digits;
  }
  return name + file.substr(dot);
}

void Snapshots::require_writable() const {
  if (!history.file.empty()) io::require_writable(history.file, history.place);
  for (std::size_t which = 0; which < series.size(); ++which) {
    for (std::size_t number = 0; number < times.size(); ++number) {
      for (int part = 0; part < parts(which); ++part) {
        const std::string name = path(part, number, which);
        std::error_code ignored;
        // The first new file speaks for the others.
        if (number == 0 || std::filesystem::exists(std::filesystem::symlink_status(name, ignored)))
          io::require_writable(name, series[which].place);
      }
    }
    if (!series[which].index.empty()) io::require_writable(series[which].index, series[which].place);
  }
}

}  // namespace kiln::detail::io
