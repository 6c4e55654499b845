#include <algorithm>
#include <filesystem>

#include "kiln/io/failure.hpp"
#include "kiln/io/tables.hpp"

namespace kiln::detail::io {
namespace {

constexpr int max_snapshots = 100000;

// A number that misses an end of the range only by rounding, such as "3*0.1" for 0.3, is that end.
double read_within(const Entry& entry, const Reader& reader, double lower, double upper,
                   const std::string& range) {
  const double value = reader.number(entry);
  const double slack = 8 * epsilon * std::max(std::abs(lower), std::abs(upper));
  if (value < lower - slack || value > upper + slack) {
    entry.fail(show(value) + " is outside " + range + " runs from " + show(lower) + " to " + show(upper));
  }
  return std::clamp(value, lower, upper);
}

std::array<double, 3> read_probe(const Entry& probe, const Reader& reader, const std::vector<Axis>& box) {
  const int dim = static_cast<int>(box.size());
  std::array<double, 3> point = {};
  for (int a = 0; a < dim; ++a) {
    point[a] = read_within(probe.by_axis(dim)[a], reader, box[a].lower, box[a].upper,
                           std::string("the box, where ") + "xyz"[a]);
  }
  return point;
}

std::vector<double> regular_times(const Entry& every, const Reader& reader, double start, double end) {
  const double interval = reader.positive(every);
  // Rounding must not put a snapshot a hair before the one at the end.
  const double intervals = std::max(1.0, std::ceil((end - start) / interval - 1e-9));
  if (intervals >= max_snapshots) {
    every.fail("gives " + show(intervals + 1) + " snapshots; the limit is " + std::to_string(max_snapshots));
  }
  std::vector<double> times(static_cast<std::size_t>(intervals) + 1, end);
  for (std::size_t i = 0; i + 1 < times.size(); ++i) times[i] = start + static_cast<double>(i) * interval;
  return times;
}

std::vector<double> listed_times(const Entry& list, const Reader& reader, double start, double end) {
  if (list.list("[0.5, 1]").empty()) list.fail("is empty; leave it out to write the final state");
  std::vector<double> times;
  for (const Entry& entry : list.items) {
    const double time = read_within(entry, reader, start, end, "the time span, which");
    if (!times.empty() && time <= times.back()) {
      entry.fail("times must increase, but " + show(time) + " follows " + show(times.back()));
    }
    times.push_back(time);
  }
  return times;
}

void check_format(const Entry& name) {
  const std::string extension =
      formula::lower_case(std::filesystem::path(name.file_name()).extension().string());
  if (extension.empty()) name.fail("needs an extension, which picks the format: .npy");
  if (extension != ".npy") {
    name.fail("the format " + formula::quote(extension) + " is not available in this version; use .npy");
  }
}

}  // namespace

std::vector<std::array<double, 3>> read_probes(const Entry& output, const Reader& reader,
                                               const std::vector<Axis>& box) {
  std::vector<std::array<double, 3>> points;
  if (const Entry* probes = output.find("probes")) {
    for (const Entry& probe : probes->list("[[0.5, 0.5]]")) points.push_back(read_probe(probe, reader, box));
  }
  return points;
}

Snapshots read_final_snapshot(const Entry& output, const std::vector<std::string>& fields, double time) {
  const Entry* name = output.find("file");
  if (name == nullptr) return {};
  check_format(*name);
  return {name->text, name->place + ": " + name->path, fields, {time}, false};
}

void read_output(const Entry& output, const Reader& reader, ProblemFile& file) {
  output.allow({"probes", "file", "every", "times"});
  std::vector<Axis> box(file.domain.dim());
  for (int a = 0; a < file.domain.dim(); ++a) box[a] = file.domain.axis(a);
  file.probes = read_probes(output, reader, box);
  const Entry* when = output.either("every", "times");
  if (when != nullptr && output.find("file") == nullptr)
    when->fail("needs output.file, which names the snapshots");
  if (when != nullptr && file.options.steady)
    when->fail("needs a [time] table; a steady run has one snapshot");

  file.snapshots = read_final_snapshot(output, file.structure.names, file.end);
  if (when != nullptr) {
    file.snapshots.numbered = true;
    file.snapshots.times = (when->name == "every" ? regular_times : listed_times)(
        *when, reader, file.options.time.start, file.end);
  }
}

}  // namespace kiln::detail::io
