#include "kiln_io/run/history.hpp"

#include <filesystem>
#include <fstream>

#include "kiln_io/writers/chart.hpp"

namespace kiln::detail::io {
namespace {

constexpr int panel_height = 250;
// More would not fit beside a panel.
constexpr std::size_t most_labels = 8;

std::string place_of(const std::array<double, 3>& point, int dim) {
  std::string text;
  for (int axis = 0; axis < dim; ++axis) text += std::string{' ', "xyz"[axis], '='} + show(point[axis]);
  return text;
}

// Headings are quoted, so that a name such as nan or E1 stays text.
std::string heading_of(const ProblemFile& problem) {
  std::string heading = "\"t\"";
  for (const std::string& field : problem.snapshots.fields) {
    for (const auto& point : problem.probes)
      heading += ",\"" + field + " at" + place_of(point, problem.domain.dim()) + '"';
  }
  for (const Logic::Quantity& quantity : problem.logic.quantities) heading += ",\"" + quantity.name + '"';
  return heading;
}

// Some columns against the time, with a label for each if there are several.
struct Panel {
  std::string title;
  std::size_t first, count;
  std::vector<std::string> labels = {};
};

std::vector<Panel> panels_of(const ProblemFile& problem) {
  std::vector<Panel> panels;
  std::size_t column = 1;
  for (const std::string& field :
       problem.probes.empty() ? std::vector<std::string>() : problem.snapshots.fields) {
    Panel panel{field, column, problem.probes.size()};
    for (std::size_t n = 0; n < std::min(panel.count, most_labels); ++n)
      panel.labels.push_back(place_of(problem.probes[n], problem.domain.dim()).substr(1));
    column += panel.count;
    panels.push_back(panel);
  }
  for (const Logic::Quantity& quantity : problem.logic.quantities)
    panels.push_back({quantity.name, column++, 1});
  return panels;
}

}  // namespace

HistoryFiles::HistoryFiles(const ProblemFile& problem, std::optional<double> resumed_at) : problem_(problem) {
  const std::string& path = problem.snapshots.history.file;
  if (path.empty()) return;
  const std::string heading = heading_of(problem);
  std::error_code error;
  const bool continued = resumed_at && std::filesystem::is_regular_file(path, error);
  const std::uintmax_t kept = continued ? read_rows(heading, *resumed_at) : 0;
  if (kept > 0) {
    std::filesystem::resize_file(path, kept, error);
    if (error) throw Failure(Outcome::write_failed, path + ": cannot be written: " + error.message());
  }
  table_.emplace(path, kept > 0 ? File::Mode::append : File::Mode::write);
  if (kept == 0) table_->write(heading + '\n');
}

// Returns the bytes of the heading and of the complete rows up to a time.
std::uintmax_t HistoryFiles::read_rows(const std::string& heading, double until) {
  const Series& history = problem_.snapshots.history;
  std::ifstream stream(history.file, std::ios::binary);
  std::string line;
  if (!std::getline(stream, line) || stream.eof()) return 0;
  if (line != heading) {
    refuse(history.place,
           history.file + " has the columns of other probes; name another file to resume with these");
  }
  std::uintmax_t length = line.size() + 1;
  while (std::getline(stream, line) && !stream.eof()) {
    char* end = nullptr;
    std::vector<double> row = {std::strtod(line.c_str(), &end)};
    if (row[0] > until || *end != ',') break;
    length += line.size() + 1;
    if (problem_.snapshots.plot.file.empty()) continue;
    while (*end == ',') row.push_back(std::strtod(end + 1, &end));
    rows_.push_back(std::move(row));
  }
  return length;
}

void HistoryFiles::add(double time, const std::vector<double>& values) {
  if (!problem_.snapshots.plot.file.empty()) {
    rows_.emplace_back(1, time);
    rows_.back().insert(rows_.back().end(), values.begin(), values.end());
  }
  if (!table_) return;
  table_->write(exact_text(time));
  for (const double value : values) table_->write(',' + exact_text(value));
  table_->write("\n");
  table_->flush();
}

void HistoryFiles::sync() {
  if (table_) table_->sync();
}

void HistoryFiles::draw() const {
  if (problem_.snapshots.plot.file.empty()) return;
  const auto cell = [&](std::size_t row, std::size_t column) {
    return column < rows_[row].size() ? rows_[row][column] : NAN;
  };
  const auto scale_of = [&](std::size_t first, std::size_t count) {
    Range range;
    for (std::size_t n = 0; n < rows_.size() * count; ++n) range.include(cell(n / count, first + n % count));
    return range.scale();
  };
  Scale times = scale_of(0, 1);
  times.name = "t";
  std::vector<Canvas> pictures;
  for (const Panel& panel : panels_of(problem_)) {
    Chart chart(times, scale_of(panel.first, panel.count), panel_height, panel.labels);
    for (std::size_t curve = 0; curve < panel.count; ++curve) {
      // The first row is a dot, which shows even if it is the only one.
      for (std::size_t row = 0, before = 0; row < rows_.size(); before = row++) {
        chart.segment(cell(before, 0), cell(before, panel.first + curve), cell(row, 0),
                      cell(row, panel.first + curve), curve_colour(curve));
      }
    }
    pictures.push_back(chart.finish(panel.title));
  }
  Canvas::stacked(pictures).save(problem_.snapshots.plot.file);
}

}  // namespace kiln::detail::io
