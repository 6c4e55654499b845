#pragma once

#include <cstdint>
#include <vector>

#include "kiln/core/detail/host_staging.hpp"
#include "kiln/grid/detail/launch/executor.hpp"
#include "kiln/grid/detail/transfer/selection.hpp"
#include "kiln/linear/detail/island_grid.hpp"

namespace kiln::detail {

/// Whether some sets of nodes have no couplings to the rest at all.
enum class Gaps {
  none,
  some,
  around_loose_pieces  ///< which only a weak sink or flux holds. Each is then one island, whatever lies
                       ///< within
};

/// Corrects the level of each island: a set of nodes that conduct well to each other, and badly to all else.
///
/// Coarse grids lose the gaps between islands, and a smoother cannot move one as a whole. Without this, a
/// Krylov method needs iterations for each island, and cannot see that a level is wrong. With Z for the
/// islands' indicator functions (Vuik, Segal and Meijerink, J. Comput. Phys. 152, 1999), a correction is
///
///   x += Z diag(Z^T A Z)^-1 Z^T (b - A x).
///
/// One before a cycle and one after it keep the whole symmetric.
class Islands {
 public:
  /// `scratch` is a vector of the system, which others may use between the calls.
  Islands(const System<float>& system, const CellWidths& widths, const ArrayView<float>& scratch,
          Executor& executor, Arena& arena);
  /// Whether a rank's nodes are few enough to be labelled.
  static bool fit(const System<float>& system);

  /// Finds them in a new matrix, whose halo must be filled. It overwrites x. With `has_contrast` they may
  /// have weak couplings to the rest.
  void update(Gaps gaps, bool has_contrast);
  bool any() const { return count_ > 0; }
  /// Both fill the halo of x. The first takes x for zero, and so sets it.
  void start();
  void correct();

 private:
  /// Runs Kernel{grid, members...} for each field.
  template <class Kernel, class... Members>
  Reduction run(const Box& box, const Members&... members);
  void refresh_halo();
  int number_islands();
  void merge_across_ranks(int first, int own);
  /// Leaves each island's sum in `sums_`, in the unit that it returns.
  double add_up(const ArrayView<float>& values);
  void lift(const ArrayView<float>& defect, bool from_zero);

  IslandGrid grid_;
  ArrayView<float> defect_;
  Executor& executor_;
  int room_;       ///< for so many islands. With more, which is noise, none is corrected
  int count_ = 0;  ///< of the numbers in use, on all ranks
  ArrayView<std::int64_t> sums_;
  FieldsView weights_;
  ArrayView<int> aliases_;
  std::vector<std::int64_t> counts_;  ///< by rank
  HostStaging staging_;
};

}  // namespace kiln::detail
