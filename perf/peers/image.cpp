// The flow through a cube of voxels, from u = 1 at x = 0 to u = 0 at x = 1, by PFMG under conjugate
// gradients: the systems of package-3d.toml and its kin, node for node. The clock starts once the matrix is
// assembled.

#include <array>
#include <fstream>
#include <stdexcept>
#include <vector>

#include "struct_system.hpp"

namespace peers {
namespace {

// The file is indexed [x][y][z], so hypre's axes are z, y and x.
class Image {
 public:
  // It must be as images.py writes it: doubles in C order, after a header of 128 bytes.
  Image(const std::string& path, int cells) : cells_(cells), values_(std::size_t{1} * cells * cells * cells) {
    std::ifstream file(path, std::ios::binary);
    file.seekg(128).read(reinterpret_cast<char*>(values_.data()), sizeof(double) * values_.size());
    if (!file || file.peek() != EOF)
      throw std::invalid_argument(path + " is no cube of doubles with that many cells");
  }

  // Of the edge from a node to the next one: the mean of the four voxels around it, times h.
  double conductance(const Node& node, int axis) const {
    double sum = 0;
    for (int corner = 0; corner < 4; ++corner) {
      Node cell = node;
      cell[(axis + 1) % 3] -= corner % 2;
      cell[(axis + 2) % 3] -= corner / 2;
      bool inside = true;
      for (const int index : cell) inside = inside && index >= 0 && index < cells_;
      if (inside) sum += values_[(std::size_t{1} * cell[2] * cells_ + cell[1]) * cells_ + cell[0]];
    }
    return sum / (4 * cells_);
  }

  void assemble(StructSystem& system) const {
    std::vector<double> entries(4 * (cells_ + 1));
    std::vector<double> rhs(cells_ + 1);
    system.for_each_row([&](const Node& first) {
      for (Node node = first; node[0] <= cells_; ++node[0]) {
        double* row = &entries[4 * node[0]];
        row[0] = 0;
        for (int axis = 0; axis < 3; ++axis) {
          Node below = node;
          --below[axis];
          row[1 + axis] = -conductance(below, axis);
          row[0] += conductance(node, axis) - row[1 + axis];
        }
        rhs[node[0]] = node[2] == 1 ? -row[3] : 0;
        if (node[2] == 1) row[3] = 0;
      }
      system.set_matrix_row(first, entries.data());
      system.set_rhs_row(first, rhs.data());
    });
    system.assemble();
  }

 private:
  int cells_;
  std::vector<double> values_;
};

}  // namespace

Figures image(const std::string& path, Settings& settings) {
  const int cells = settings.take("cells", 128);
  const double tolerance = settings.take("tolerance", 1e-8);
  const PfmgOptions options(settings);
  settings.finish();

  StructSystem system(3, cells, false, StructSystem::Walls::last_axis);
  std::vector<double> outlet;
  {
    // Freed before the solve, so that it does not count in the peak of memory.
    const Image voxels(path, cells);
    voxels.assemble(system);
    for (int j = 0; j <= cells; ++j) {
      for (int i = 0; i <= cells; ++i) outlet.push_back(voxels.conductance({i, j, cells - 1}, 2));
    }
  }
  Figures figures = solve(system, options, true, tolerance);
  figures["flow"] = system.last_plane_times(outlet);
  figures["unknowns"] = static_cast<double>(outlet.size()) * (cells - 1);
  return figures;
}

}  // namespace peers
