#include "kiln_io/run/results.hpp"

#include <algorithm>
#include <charconv>
#include <filesystem>

#include "kiln_io/parallel/together.hpp"

namespace kiln::detail::io {
namespace {

std::string joined(const std::vector<std::string>& names) {
  std::string text;
  for (const std::string& name : names) text += (text.empty() ? "" : ",") + name;
  return text;
}

// One more than the number in a name such as "u_0007.vti"; 0 if it has none.
std::size_t number_after(const std::string& path, const Series& series) {
  const std::string stem = std::filesystem::path(path).stem().string();
  const std::size_t start = std::filesystem::path(series.file).stem().string().size() + 1;
  std::size_t number = 0;
  if (start >= stem.size()) return 0;
  return std::from_chars(&stem[start], stem.data() + stem.size(), number).ec == std::errc() ? number + 1 : 0;
}

}  // namespace

void Results::transfer(Archive& archive) {
  if (!archive.has("output/numbers")) return;
  archive.number("output/numbers", used_numbers_);
  archive.number("output/time", last_time_);
}

std::size_t Results::resume(double time) {
  const std::vector<double>& times = snapshots_.times;
  const std::size_t due =
      snapshots_.numbered ? std::upper_bound(times.begin(), times.end(), time) - times.begin() : 0;
  if (due == times.size()) return due;
  // One that differs from the next only by rounding, as 0.3 does from 3 * 0.1, gives way to it.
  const double last =
      std::min(time, std::nextafter(times[due] - 8 * epsilon * std::abs(times[due]), -infinity));
  std::size_t unused = std::max(due, used_numbers_ - (used_numbers_ > 0 && last_time_ > last ? 1 : 0));
  on_first_rank(ranks_, [&] {
    for (std::size_t which = 0; which < snapshots_.series.size(); ++which) {
      const Series& series = snapshots_.series[which];
      for (VtkIndex::Item& item : VtkIndex::read(series.index)) {
        std::error_code ignored;
        const bool replaced =
            !snapshots_.numbered && std::filesystem::equivalent(item.path, series.file, ignored);
        if (item.time > last || replaced) continue;
        unused = std::max(unused, number_after(item.path, series));
        earlier_[which].push_back(std::move(item));
      }
    }
  });
  ranks_.broadcast(&unused, sizeof unused, 0);
  snapshots_.skipped = unused - due;
  return due;
}

void Results::write(std::size_t number, bool steady, const Collector::Arrays& fields,
                    const MeshField& on_mesh) {
  const double time = snapshots_.times[number];
  if (snapshots_.numbered) {
    used_numbers_ = number + snapshots_.skipped + 1;
    last_time_ = time;
  }
  for (std::size_t which = 0; which < snapshots_.series.size(); ++which) {
    const Series& series = snapshots_.series[which];
    const Format& format = format_table[series.format];
    for (int part = 0; part < snapshots_.parts(series); ++part) {
      const std::string path = snapshots_.path(series, part, number);
      collector_.serve(fields, [&](const BlockSource& source) {
        format.write(path, {on_mesh, snapshots_, steady ? std::nullopt : std::optional(time), source}, part);
      });
      report_.snapshots.push_back(
          {path, format.per_field ? snapshots_.fields[part] : joined(snapshots_.fields), time});
    }
    if (!series.index.empty()) on_first_rank(ranks_, [&] { list_in_index(which, number); });
  }
}

void Results::list_in_index(std::size_t which, std::size_t number) {
  const auto [index, is_new] = indexes_.try_emplace(which, snapshots_.series[which].index);
  if (is_new) {
    report_.files.push_back(snapshots_.series[which].index);
    for (const VtkIndex::Item& item : earlier_[which]) index->second.add(item.time, item.path);
  }
  index->second.add(snapshots_.times[number], snapshots_.path(snapshots_.series[which], 0, number));
}

}  // namespace kiln::detail::io
