// u - div(D grad u) = 1 + x y with zero walls, by PFMG, alone or under conjugate gradients: the systems of
// constant-2d.toml, variable-2d.toml and variable-3d.toml. The clock starts once the matrix is assembled.

#include <cmath>
#include <stdexcept>
#include <vector>

#include "struct_system.hpp"

namespace peers {
namespace {

struct HeatStep {
  int dim, cells;
  std::vector<double> wave;  ///< sin(2 pi x) at every half cell
  double amplitude;

  HeatStep(int dimension, int count, bool variable)
      : dim(dimension), cells(count), amplitude(variable ? 0.9 : 0) {
    for (int half = 0; half <= 2 * cells; ++half) wave.push_back(std::sin(M_PI * half / cells));
  }

  /// D / h^2 on the lower (-1) or upper face of a node.
  double conductance(const Node& node, int axis, int side) const {
    double product = amplitude;
    for (int d = 0; d < dim; ++d) product *= wave[2 * node[d] + (d == axis ? side : 0)];
    return 0.01 * (1 + product) * cells * cells;
  }

  void write_stencil(const Node& node, double* entries) const {
    entries[0] = 1;
    for (int axis = 0; axis < dim; ++axis) {
      const double below = conductance(node, axis, -1);
      entries[0] += below + conductance(node, axis, 1);
      entries[1 + axis] = node[axis] > 1 ? -below : 0;
    }
  }

  void assemble(StructSystem& system, bool constant) const {
    std::vector<double> entries((dim + 1) * cells);
    std::vector<double> rhs(cells);
    system.for_each_row([&](const Node& first) {
      for (Node node = first; node[0] < cells; ++node[0]) {
        write_stencil(node, &entries[(dim + 1) * (node[0] - 1)]);
        rhs[node[0] - 1] = 1 + 1.0 * node[0] * node[1] / cells / cells;
      }
      if (!constant) system.set_matrix_row(first, entries.data());
      system.set_rhs_row(first, rhs.data());
    });
    if (constant) {
      write_stencil({2, 2, 2}, entries.data());
      system.set_constant_matrix(entries.data());
    }
    system.assemble();
  }
};

}  // namespace

Figures heat_step(Settings& settings) {
  const int dim = settings.take("dim", 2);
  const int cells = settings.take("cells", 256);
  const bool variable = settings.take("variable", 0) != 0;
  const bool constant = settings.take("constant_entries", 0) != 0;
  const bool accelerated = settings.take("cg", 0) != 0;
  const double tolerance = settings.take("tolerance", 1e-8);
  const PfmgOptions options(settings);
  settings.finish();
  if (cells < 4 || cells % 2 != 0) throw std::invalid_argument("cells must be even, and at least 4");
  if (variable && constant) throw std::invalid_argument("a variable matrix has no constant entries");

  StructSystem system(dim, cells, constant);
  HeatStep(dim, cells, variable).assemble(system, constant);
  Figures figures = solve(system, options, accelerated, tolerance);
  figures["centre"] = system.solution_at({cells / 2, cells / 2, dim == 3 ? cells / 2 : 0});
  figures["unknowns"] = std::pow(cells - 1, dim);
  if (!std::isfinite(figures["centre"])) throw std::runtime_error("hypre did not converge");
  return figures;
}

}  // namespace peers
