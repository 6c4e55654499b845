#pragma once

#include <HYPRE_struct_ls.h>

#include <array>
#include <memory>
#include <type_traits>
#include <vector>

#include "peers.hpp"

namespace peers {

template <class Handle>
using Owned = std::unique_ptr<std::remove_pointer_t<Handle>, HYPRE_Int (*)(Handle)>;

/// Calls one of hypre's constructors, which return the handle in their last argument.
template <class Handle, class Create, class... Arguments>
void create(Owned<Handle>& owner, Create function, Arguments... arguments) {
  Handle handle = nullptr;
  function(arguments..., &handle);
  owner.reset(handle);
}

using Node = std::array<HYPRE_Int, 3>;

constexpr int most_cycles = 100;

/// A x = b for a symmetric star on the interior nodes, 1 to cells - 1, of a square or cube. The ranks share
/// the last axis. PFMG keeps the even nodes, so with this numbering its coarse grids end on the walls.
class StructSystem {
 public:
  /// Those with given values. The nodes of the others, 0 and `cells`, are unknowns too.
  enum class Walls { all, last_axis };

  /// A constant matrix stores each entry once.
  StructSystem(int dim, int cells, bool constant, Walls walls = Walls::all);

  /// Calls visit(node) with the first node of each row of this rank.
  template <class Visit>
  void for_each_row(const Visit& visit) const {
    for (int k = lower_[2]; k <= upper_[2]; ++k) {
      for (int j = lower_[1]; j <= upper_[1]; ++j) visit(Node{lower_[0], j, k});
    }
  }

  /// For each node: the centre, and the coupling to the lower neighbour along each axis.
  void set_matrix_row(Node first, double* entries);
  void set_constant_matrix(double* entries);
  void set_rhs_row(Node first, double* values);
  void assemble();

  /// All nodes of this rank, with x running fastest.
  void set_rhs(double* values);
  void get_solution(double* values);
  /// On every rank.
  double solution_at(Node node) const;
  /// In 3D, on every rank: the inner product with the solution in the last plane of unknowns.
  double last_plane_times(const std::vector<double>& weights) const;

  HYPRE_StructMatrix matrix() const { return matrix_.get(); }
  HYPRE_StructVector rhs() const { return rhs_.get(); }
  HYPRE_StructVector solution() const { return solution_.get(); }

 private:
  int dim_;
  bool has_last_plane_ = false;
  Node lower_ = {};
  Node upper_ = {};
  std::array<HYPRE_Int, 4> entries_ = {0, 1, 2, 3};
  Owned<HYPRE_StructGrid> grid_{nullptr, HYPRE_StructGridDestroy};
  Owned<HYPRE_StructStencil> stencil_{nullptr, HYPRE_StructStencilDestroy};
  Owned<HYPRE_StructMatrix> matrix_{nullptr, HYPRE_StructMatrixDestroy};
  Owned<HYPRE_StructVector> rhs_{nullptr, HYPRE_StructVectorDestroy};
  Owned<HYPRE_StructVector> solution_{nullptr, HYPRE_StructVectorDestroy};
};

/// PFMG's options, by hypre's numbers.
struct PfmgOptions {
  int relax, rap, skip, pre, post;

  explicit PfmgOptions(Settings& settings);
  /// Not yet set up. It starts from zero; with a tolerance of 0 it is one cycle, for a preconditioner.
  Owned<HYPRE_StructSolver> make(double tolerance) const;
};

/// By PFMG, alone or under conjugate gradients. Gives the seconds and the cycles, or throws.
Figures solve(const StructSystem& system, const PfmgOptions& options, bool accelerated, double tolerance);

}  // namespace peers
