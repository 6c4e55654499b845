#include <algorithm>
#include <filesystem>

#include "kiln_io/problem_file/sections.hpp"

namespace kiln::detail::io {
namespace {

constexpr int max_snapshots = 100000;
constexpr int max_rows = 10000000;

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

std::vector<double> regular_times(const Entry& every, const Reader& reader, double start, double end,
                                  const std::string& what, int most) {
  const double interval = reader.positive(every);
  // Rounding must not put a snapshot a hair before the one at the end.
  const double intervals = std::max(1.0, std::ceil((end - start) / interval - 1e-9));
  if (intervals >= most) {
    every.fail("gives " + show(intervals + 1) + " " + what + "; the limit is " + std::to_string(most));
  }
  std::vector<double> times(static_cast<std::size_t>(intervals) + 1, end);
  for (std::size_t i = 0; i + 1 < times.size(); ++i) times[i] = start + static_cast<double>(i) * interval;
  return times;
}

std::vector<double> listed_times(const Entry& list, const Reader& reader, double start, double end,
                                 const std::string& otherwise) {
  if (list.list("[0.5, 1]").empty()) list.fail("is empty; leave it out to write " + otherwise);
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

std::string extension_of(const Entry& name) {
  return formula::lower_case(std::filesystem::path(name.file_name()).extension().string());
}

// With its name in messages.
std::pair<GridKind, const char*> kind_of(const std::optional<Domain>& grid) {
  if (!grid) return {simplex_mesh, "a mesh"};
  if (grid->has_angles()) return {angled_grid, "a grid with angles"};
  if (grid->graded()) return {graded_grid, "a graded grid"};
  return {box_grid, "a box"};
}

Series read_series(const Entry& name, const std::optional<Domain>& grid, bool numbered) {
  const std::string extension = extension_of(name);
  const std::string stem = name.text.substr(0, name.text.size() - extension.size());
  const auto [kind, kind_name] = kind_of(grid);
  const auto holds_grid = [bit = kind](const Format& format) { return (format.grids & bit) != 0; };
  const auto first_row = [](const auto& test) -> std::size_t {
    return std::find_if(known_formats.begin(), known_formats.end(), test) - known_formats.begin();
  };
  const std::size_t simplest = first_row([&](const Format& f) { return f.indexed && holds_grid(f); });
  const std::string suggested = known_formats[simplest].extension;
  if (extension == ".pvd") return {stem + suggested, name.text, name.full_place(), simplest};

  std::string choices;
  for (const Format& format : known_formats) {
    if (!format.indexed && holds_grid(format)) choices += format.extension + std::string(", ");
  }
  choices += ".pvd or " + suggested;
  if (extension.empty()) name.fail("needs an extension, which picks the format: " + choices);
  const std::size_t row = first_row([&](const Format& format) { return format.extension == extension; });
  if (row == known_formats.size())
    name.fail("Kiln does not write " + formula::quote(extension) + " files; use " + choices);
  if (!holds_grid(known_formats[row])) {
    name.fail(formula::quote(extension) + " is not for " + kind_name + "; use " + suggested +
              ", or .pvd, which picks for itself");
  }
  return {name.text, known_formats[row].indexed && numbered ? stem + ".pvd" : "", name.full_place(), row};
}

Look read_look(const Entry& output, const Reader& reader, const std::optional<Domain>& grid) {
  Look look;
  if (const Entry* range = output.find("range")) {
    if (range->list("[0, 100]").size() != 2) range->fail("needs two numbers, the lowest and the highest");
    look.range = {reader.number(range->items[0]), reader.number(range->items[1])};
    if (!((*look.range)[0] < (*look.range)[1])) range->fail("the first number must be below the second");
  }
  const Entry* slice = output.find("slice");
  if (!grid || grid->dim() < 3) {
    if (slice != nullptr) slice->fail("is for a 3D grid");
    return look;
  }
  double position = (grid->axis(2).lower + grid->axis(2).upper) / 2;
  if (slice != nullptr) {
    if (slice->kind != Entry::Kind::table || slice->items.size() != 1)
      slice->fail("must name one plane, such as { z = 0.5 }");
    slice->allow({"x", "y", "z"}, "axis");
    const Entry& plane = slice->items[0];
    look.normal = plane.name[0] - 'x';
    const Axis& axis = grid->axis(look.normal);
    position = read_within(plane, reader, axis.lower, axis.upper, "the box, where " + plane.name);
  }
  const auto distance = [&](int node) { return std::abs(grid->node_position(look.normal, node) - position); };
  // The last position of a periodic axis is its first node again.
  const int last = grid->axis(look.normal).cells - (grid->is_cell_centred() ? 1 : 0);
  while (look.plane < last && distance(look.plane + 1) < distance(look.plane)) ++look.plane;
  return look;
}

void read_history(const Entry& output, const Reader& reader, ProblemFile& file) {
  const Entry* names = output.find("history");
  const Entry* when = output.either("history_every", "history_times");
  if (when != nullptr && names == nullptr) when->fail("needs output.history, which names the file");
  if (when != nullptr && file.options.steady) when->fail("needs a [time] table; a steady run has one row");
  if (names == nullptr) return;
  for (const Entry& name : names->kind == Entry::Kind::list ? names->items : std::vector<Entry>{*names}) {
    if (extension_of(name) != ".csv" && extension_of(name) != ".png")
      name.fail("must end in .csv, or for a plot in .png");
    Series& series = extension_of(name) == ".csv" ? file.snapshots.history : file.snapshots.plot;
    if (!series.file.empty()) name.fail("the history takes one .csv file and one .png file");
    series = {name.text, "", name.full_place()};
  }
  if (file.probes.empty() && file.logic.quantities.empty())
    names->fail("needs output.probes or [quantities], whose values it lists");
  if (when == nullptr) return;
  const bool is_regular = file.snapshots.history_ends_with_run = when->name == "history_every";
  const double start = file.options.time.start;
  file.snapshots.history_times = is_regular
                                     ? regular_times(*when, reader, start, file.end, "rows", max_rows)
                                     : listed_times(*when, reader, start, file.end, "a row for each step");
}

}  // namespace

std::vector<std::array<double, 3>> read_probes(const Entry& output, const Reader& reader,
                                               const std::vector<Axis>& box) {
  std::vector<std::array<double, 3>> points;
  const Entry* probes = output.find("probes");
  if (probes == nullptr) return points;
  const int dim = static_cast<int>(box.size());
  for (const Entry& probe : probes->list("[[0.5, 0.5]]")) {
    std::array<double, 3>& point = points.emplace_back();
    for (int a = 0; a < dim; ++a) {
      point[a] = read_within(probe.by_axis(dim)[a], reader, box[a].lower, box[a].upper,
                             std::string("the box, where ") + "xyz"[a]);
    }
  }
  return points;
}

Snapshots read_final_snapshot(const Entry& output, const Reader& reader, const std::optional<Domain>& grid,
                              const std::vector<std::string>& fields, double time) {
  Snapshots snapshots;
  snapshots.grid = grid;
  snapshots.fields = fields;
  snapshots.look = read_look(output, reader, grid);
  const Entry* names = output.find("file");
  if (names == nullptr) return snapshots;
  snapshots.numbered = output.either("every", "times") != nullptr;
  for (const Entry& name : names->kind == Entry::Kind::list ? names->items : std::vector<Entry>{*names}) {
    snapshots.series.push_back(read_series(name, grid, snapshots.numbered));
    snapshots.times = {time};
  }
  return snapshots;
}

void read_output(const Entry& output, const Reader& reader, ProblemFile& file) {
  output.allow(
      {"probes", "file", "every", "times", "history", "history_every", "history_times", "range", "slice"});
  std::vector<Axis> box(file.domain.dim());
  for (int a = 0; a < file.domain.dim(); ++a) box[a] = file.domain.axis(a);
  file.probes = read_probes(output, reader, box);
  const Entry* when = output.either("every", "times");
  if (when != nullptr && output.find("file") == nullptr)
    when->fail("needs output.file, which names the snapshots");
  if (when != nullptr && file.options.steady)
    when->fail("needs a [time] table; a steady run has one snapshot");

  file.snapshots = read_final_snapshot(output, reader, file.domain, file.snapshots.fields, file.end);
  read_history(output, reader, file);
  if (when == nullptr) return;
  const bool is_regular = file.snapshots.ends_with_run = when->name == "every";
  const double start = file.options.time.start;
  file.snapshots.times = is_regular
                             ? regular_times(*when, reader, start, file.end, "snapshots", max_snapshots)
                             : listed_times(*when, reader, start, file.end, "the final state");
}

void read_checkpoint(const Entry& checkpoint, const Reader& reader, ProblemFile& file) {
  checkpoint.allow({"file", "every", "seconds"});
  if (file.options.steady) checkpoint.fail("needs a [time] table; a steady run has nothing to resume");
  if (file.options.window.estimate_errors) {
    checkpoint.fail("cannot hold the error estimates of a window method; leave out one or the other");
  }
  const Entry& name = checkpoint.require("file");
  const std::string extension = extension_of(name);
  if (extension != ".h5" && extension != ".hdf5") name.fail("must end in .h5 or .hdf5");
  file.checkpoint.file = name.text;
  file.checkpoint.place = name.full_place();
  if (const Entry* every = checkpoint.find("every")) file.checkpoint.every = reader.positive(*every);
  if (const Entry* seconds = checkpoint.find("seconds")) file.checkpoint.seconds = reader.positive(*seconds);
}

}  // namespace kiln::detail::io
