#pragma once
// What the element solver asks of a problem.

#include "kiln/core/detail/array_view.hpp"
#include "kiln/grid/detail/launch/executor.hpp"
#include "kiln/grid/grid.hpp"

namespace kiln::detail::elements {

/// By the number of steps: the weights of the finest mesh and of the next two. One step gives the energy
/// (4 E_h - E_2h) / 3, after Bernert, Jung and Ruede, and two give (64 E_h - 20 E_2h + E_4h) / 45.
constexpr double extrapolation_weights[3][3] = {{1}, {4.0 / 3, -1.0 / 3}, {64.0 / 45, -20.0 / 45, 1.0 / 45}};

/// What one cell adds to the gradient of the energy, and to its symmetric derivative.
struct Local {
  double gradient[3];
  double entries[6];

  KOKKOS_INLINE_FUNCTION static constexpr int at(int i, int j) { return i == j ? i : 2 + i + j; }
};

/// What is known of a problem before it is evaluated.
struct Traits {
  bool energy = false;  ///< it has a density, and a minimum is wanted
  bool linear = false;
  bool reacts = false;   ///< the source depends on the field
  bool floats = false;   ///< no source, flux or density depends on the field's own value
  bool initial = false;  ///< it has a first guess
};

/// Makes the derivative more definite: adds `shift` times the size of each term, and of a typical one.
struct Damping {
  double shift = 0;
  double stiffness = 0;  ///< the typical second derivative by the gradient
  double mass = 0;       ///< that by the value
};

/// The nodes of the finest mesh, of which those of each coarser one are the first.
struct Nodes {
  int dim;
  int count;
  ConstFieldsView points;      ///< `dim` coordinates a node
  ArrayView<const int> fixed;  ///< as in Triangulation
};

/// A pass over the cells of one mesh.
struct Sweep {
  Nodes nodes;
  int cells;
  ArrayView<const int> corners;
  ArrayView<const int> sides;
  ArrayView<const Wall> walls;
  ConstFieldsView u;
  double weight;  ///< of this mesh in the extrapolation
  Damping damping;
  ArrayView<Local> locals;
};

/// The sums of a sweep's Reduction. Its `worst` is a Flaw, and `where` a node beside it.
enum Sum { energy_sum, magnitude_sum, stiffness_sum, jump_count };
enum Flaw { indefinite_diffusion = 1, not_finite = 2 };

class Form {
 public:
  explicit Form(const Traits& known) : traits(known) {}
  virtual ~Form() = default;

  /// Sets the given values, and the first guess elsewhere.
  virtual void start(Executor& executor, const Nodes& nodes, const FieldsView& u) const = 0;
  virtual Reduction sweep(Executor& executor, const Sweep& sweep) const = 0;

  Traits traits;
};

}  // namespace kiln::detail::elements
