// Tables of results. Headings are quoted, so that a name such as nan or E1 stays text.

#include <filesystem>
#include <fstream>

#include "kiln_io/writers/frame.hpp"
#include "kiln_io/writers/probe_history.hpp"

namespace kiln::detail::io {
namespace {

std::string heading_of_history(const ProblemFile& problem) {
  std::string heading = "\"t\"";
  for (const std::string& field : problem.structure.names) {
    for (const auto& point : problem.probes) {
      heading += ",\"" + field + " at";
      for (int axis = 0; axis < problem.domain.dim(); ++axis)
        heading += std::string{' ', "xyz"[axis], '='} + show(point[axis]);
      heading += '"';
    }
  }
  return heading;
}

// The bytes of the heading and of the complete rows up to a time.
std::uintmax_t length_until(const Series& history, const std::string& heading, double time) {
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
    if (std::strtod(line.c_str(), &end) > time || *end != ',') break;
    length += line.size() + 1;
  }
  return length;
}

}  // namespace

// A row for each node.
void write_table(const std::string& path, const Frame& frame, int /*field*/) {
  const auto order = frame.mesh != nullptr && frame.dim() == 1 ? frame.sorted_nodes() : std::vector<Index>();

  std::string row;
  std::vector<NodeValues> columns;
  for (int axis = 0; axis < frame.dim(); ++axis) row += std::string{'"', "xyz"[axis], '"', ','};
  for (int field = 0; field < frame.fields(); ++field) {
    row += '"' + frame.snapshots.fields[field] + "\",";
    columns.emplace_back(frame, field);
  }
  write_whole(path, [&](File& file) {
    const auto end_row = [&] {
      row.back() = '\n';
      file.write(row);
      row.clear();
    };
    end_row();
    for (Index n = 0; n < frame.nodes(); ++n) {
      const Index node = order.empty() ? n : order[n];
      for (int axis = 0; axis < frame.dim(); ++axis) row += exact_text(frame.coordinate(node, axis)) + ',';
      for (NodeValues& column : columns) row += exact_text(column[node]) + ',';
      end_row();
    }
  });
}

ProbeHistory::ProbeHistory(const ProblemFile& problem, std::optional<double> resumed_at) {
  const Series& history = problem.snapshots.history;
  const std::string heading = heading_of_history(problem);
  std::error_code error;
  const bool continued = resumed_at && std::filesystem::is_regular_file(history.file, error);
  const std::uintmax_t kept = continued ? length_until(history, heading, *resumed_at) : 0;
  if (kept > 0) {
    std::filesystem::resize_file(history.file, kept, error);
    if (error) throw Failure(Outcome::write_failed, history.file + ": cannot be written: " + error.message());
  }
  file_.emplace(history.file, kept > 0 ? File::Mode::append : File::Mode::write);
  if (kept == 0) file_->write(heading + '\n');
}

void ProbeHistory::add(double time, const std::vector<double>& values) {
  file_->write(exact_text(time));
  for (const double value : values) file_->write(',' + exact_text(value));
  file_->write("\n");
  file_->flush();
}

}  // namespace kiln::detail::io
