#include "results.hpp"

#include <algorithm>
#include <charconv>
#include <filesystem>

#include "kiln_io/jobs/element_job.hpp"
#include "together.hpp"

namespace kiln::detail::driver {
namespace {

constexpr Collector::Order by_rows = Collector::Order::first_axis_fastest;

void write_file(const std::string& path, io::Format format, const io::Frame& frame, int field) {
  if (format == io::Format::png) return write_picture(path, frame, field);
  if (format == io::Format::csv) return write_table(path, frame);
  write_vtk(path, format, frame);
}

std::string joined(const std::vector<std::string>& names) {
  std::string text;
  for (const std::string& name : names) text += (text.empty() ? "" : ",") + name;
  return text;
}

// One more than the number in a name such as "u_0007.vti"; 0 if it has none.
std::size_t number_after(const std::string& path, const io::Series& series) {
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
      const io::Series& series = snapshots_.series[which];
      for (io::VtkIndex::Item& item : io::VtkIndex::read(series.index)) {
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

void Results::write(std::size_t number, bool steady, const std::vector<Strided>& arrays) {
  io::Frame frame{snapshots_, nullptr, {}, {}};
  if (!steady) frame.time = snapshots_.times[number];
  if (snapshots_.numbered) {
    used_numbers_ = number + snapshots_.skipped + 1;
    last_time_ = snapshots_.times[number];
  }
  const auto array_of = [&](int field) { return io::Job::Array{arrays[field], frame.dim()}; };
  write_files(number, array_of, [&](const Writer& writer) {
    collector_.serve(arrays, [&](const Collector::Source& source) {
      frame.source = [&](int field, Index first, Index count, double* values) {
        source(field, by_rows, first, count, values);
      };
      writer(frame);
    });
  });
}

void Results::write(io::Job& job, bool steady) {
  // A study has one array at a time, and one rank.
  int held = -1;
  io::Job::Array array;
  const auto array_of = [&](int field) {
    if (field != held) array = job.array(field);
    held = field;
    return array;
  };
  const auto* elements = dynamic_cast<const io::ElementJob*>(&job);
  io::Frame frame{snapshots_, elements != nullptr ? &elements->mesh() : nullptr, {}, {}};
  if (!steady) frame.time = snapshots_.times[0];
  frame.source = [&](int field, Index first, Index count, double* values) {
    if (elements != nullptr) {
      std::copy_n(elements->values().begin() + first, count, values);
      return;
    }
    collector_.serve({array_of(field).values},
                     [&](const Collector::Source& source) { source(0, by_rows, first, count, values); });
  };
  write_files(0, array_of, [&](const Writer& writer) { writer(frame); });
}

void Results::write_files(std::size_t number, const ArrayOf& array_of,
                          const std::function<void(const Writer&)>& with_frame) {
  for (std::size_t which = 0; which < snapshots_.series.size(); ++which) {
    const io::Series& series = snapshots_.series[which];
    for (int part = 0; part < snapshots_.parts(which); ++part) {
      const std::string path = snapshots_.path(part, number, which);
      if (series.format == io::Format::npy) {
        const io::Job::Array array = array_of(part);
        collector_.write_npy(path, array.values, array.dim);
      } else {
        with_frame([&](const io::Frame& frame) { write_file(path, series.format, frame, part); });
      }
      report_.snapshots.push_back(
          {path, series.is_per_field() ? snapshots_.fields[part] : joined(snapshots_.fields),
           snapshots_.times[number]});
    }
    if (!series.index.empty()) on_first_rank(ranks_, [&] { list_in_index(which, number); });
  }
}

void Results::list_in_index(std::size_t which, std::size_t number) {
  const auto [index, is_new] = indexes_.try_emplace(which, snapshots_.series[which].index);
  if (is_new) {
    report_.files.push_back(snapshots_.series[which].index);
    for (const io::VtkIndex::Item& item : earlier_[which]) index->second.add(item.time, item.path);
  }
  index->second.add(snapshots_.times[number], snapshots_.path(0, number, which));
}

}  // namespace kiln::detail::driver
