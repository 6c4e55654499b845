#pragma once

#include <array>
#include <map>
#include <set>
#include <vector>

#include "kiln_io/readers/mesh_lines.hpp"

namespace kiln::detail::io {

/// What a Gmsh file says, under its own tags and with the line of each statement.
struct GmshRecords {
  using Tag = std::int64_t;

  struct Node {
    Tag tag;
    std::array<double, 3> x;
    int line;
  };
  struct Element {
    std::array<Tag, 3> nodes;  ///< a line has two
    Tag group;                 ///< the physical one, or 0; a triangle's keeps its sign
    int line;
  };

  std::vector<Node> nodes;
  std::vector<Element> triangles;
  std::vector<Element> lines;  ///< once for each of their groups
  std::map<Tag, std::string> curve_names;
  /// Of version 2: the partitions that have triangles in the file, and those that have them as ghosts.
  std::set<Tag> partitions, neighbours;
};

/// ASCII or binary, of version 2.0 to 2.2 or 4.1. Throws Failure.
GmshRecords read_records(MeshLines& lines);

}  // namespace kiln::detail::io
