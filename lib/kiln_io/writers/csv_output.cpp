// Tables of results. Headings are quoted, so that a name such as nan or E1 stays text.

#include "kiln_io/file.hpp"
#include "kiln_io/writers/frame.hpp"

namespace kiln::detail::io {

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

}  // namespace kiln::detail::io
