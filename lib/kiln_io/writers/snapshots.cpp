#include "kiln_io/writers/snapshots.hpp"

#include <algorithm>
#include <filesystem>

#include "kiln_io/file.hpp"

namespace kiln::detail::io {

std::string Snapshots::path(const Series& of, int part, std::size_t number) const {
  const std::string& file = of.file;
  const std::size_t dot = file.rfind('.');
  std::string name = file.substr(0, dot);
  if (parts(of) > 1) name += "_" + fields[part];
  if (numbered) {
    const std::string digits = std::to_string(number + skipped);
    const std::size_t width = std::max<std::size_t>(4, std::to_string(times.size() - 1).size());
    name += "_" + std::string(width - std::min(width, digits.size()), '0') + digits;
  }
  return name + file.substr(dot);
}

void Snapshots::for_each_file(
    const std::function<void(const std::string&, const std::string&, bool)>& visit) const {
  for (const Series& one : series) {
    for (std::size_t number = 0; number < times.size(); ++number) {
      for (int part = 0; part < parts(one); ++part) visit(path(one, part, number), one.place, number == 0);
    }
    if (!one.index.empty()) visit(one.index, one.place, true);
  }
}

void Snapshots::require_writable() const {
#if !KILN_HAS_PNG
  const char* const advice =
      "pictures need libpng, and this Kiln was built without it; build it with -DKILN_PNG=ON";
  if (!plot.file.empty()) refuse(plot.place, advice);
  for (const Series& one : series) {
    if (std::string_view(known_formats[one.format].extension) == ".png") refuse(one.place, advice);
  }
#endif
  for (const Series* one : {&history, &plot}) {
    if (!one->file.empty()) io::require_writable(one->file, one->place);
  }
  for_each_file([](const std::string& name, const std::string& place, bool is_first) {
    std::error_code ignored;
    // The first new file speaks for the others.
    if (is_first || std::filesystem::exists(std::filesystem::symlink_status(name, ignored)))
      io::require_writable(name, place);
  });
}

}  // namespace kiln::detail::io
