#pragma once

#include <string>
#include <vector>

#include "kiln/elements/mesh.hpp"

namespace kiln::detail::io {

/// A mesh whose boundaries have names and no conditions yet. They may overlap, or be empty.
struct NamedMesh {
  SimplexMesh mesh;
  std::vector<std::string> names;  ///< by boundary
  std::vector<std::string> warnings;
};

/// The triangles of a Gmsh file, their nodes in the order of their tags, and its physical curves. One without
/// a name goes by its number. Throws Failure, with the line and the cause.
NamedMesh read_gmsh(const std::string& path);

}  // namespace kiln::detail::io
