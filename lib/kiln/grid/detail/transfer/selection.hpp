#pragma once
// Coarsening by any choice of grid lines, for cells that are graded or flat.

#include <array>
#include <vector>

#include "kiln/grid/detail/domain.hpp"

namespace kiln::detail {

/// The nodes of one direction that the next coarser grid keeps. Node 0 is among them, and no two neighbours
/// are both dropped. The last node may be dropped, even on a wall.
struct AxisSelection {
  enum class Kind { all, even, listed };

  Kind kind = Kind::all;
  int fine_nodes = 1;
  int coarse_nodes = 1;
  bool periodic = false;
  /// If listed: the fine node of each coarse one, and the last coarse node at or before each fine one.
  ArrayView<const int> fine_nodes_kept = {};
  ArrayView<const int> coarse_nodes_below = {};

  KOKKOS_INLINE_FUNCTION bool coarsens() const { return kind != Kind::all; }
  KOKKOS_INLINE_FUNCTION int fine_of(int coarse) const { return fine_of(kind, fine_nodes_kept, coarse); }
  KOKKOS_INLINE_FUNCTION int coarse_below(int fine) const {
    return coarse_below(kind, coarse_nodes_below, fine);
  }
  /// The same for a kernel that holds only the list that it needs.
  KOKKOS_FORCEINLINE_FUNCTION static int fine_of(Kind how, const ArrayView<const int>& kept, int coarse) {
    return how == Kind::listed ? kept[coarse] : (how == Kind::even ? 2 * coarse : coarse);
  }
  KOKKOS_FORCEINLINE_FUNCTION static int coarse_below(Kind how, const ArrayView<const int>& below, int fine) {
    return how == Kind::listed ? below[fine] : (how == Kind::even ? fine / 2 : fine);
  }
  /// The node for which a ghost across a periodic wall stands.
  KOKKOS_INLINE_FUNCTION int wrapped(int fine) const {
    if (!periodic) return fine;
    return fine < 0 ? fine + fine_nodes : (fine >= fine_nodes ? fine - fine_nodes : fine);
  }
  /// Ghosts may be asked for too. Those beyond a wall are not dropped.
  KOKKOS_INLINE_FUNCTION bool drops(int fine) const {
    const int node = wrapped(fine);
    return node > 0 && node < fine_nodes && fine_of(coarse_below(node)) != node;
  }
};

/// The selection along every direction, with its lists on the host.
class Selection {
 public:
  /// The number of coarse nodes that lie before a fine one.
  int coarse_before(int direction, int fine) const;
  /// The coarse grid, with each node on the rank of the same fine node.
  Layout apply_to(const Layout& fine) const;
  /// One direction, as kernels see it.
  AxisSelection upload(int direction, Arena& arena) const;

 private:
  friend class CellWidths;

  std::array<AxisSelection, 3> along_;
  std::array<std::vector<int>, 3> kept_;  ///< of the listed directions
};

/// The widths of a grid's cells, in units in which diffusion is alike along all directions.
///
/// Point smoothing damps only what oscillates between close nodes. So a node is dropped only if its two
/// cells together are thinner than a limit, which doubles from grid to grid.
class CellWidths {
 public:
  CellWidths() = default;
  /// `diffusivity` is the typical one along each direction; only the ratios count.
  CellWidths(const Domain& domain, const std::array<double, 3>& diffusivity);

  /// Chooses the next coarser grid, whose widths these then become. The grid must have two nodes or more.
  Selection coarsen();
  /// The squares of the widths along a direction, from cell -1 to the cell above the last node.
  ArrayView<const float> upload_squares(int direction, Arena& arena) const;

 private:
  struct Line {
    int nodes = 1;
    bool periodic = false;
    double width = 1;            ///< of every cell, if they are all alike
    std::vector<double> widths;  ///< otherwise, of the cell above each node that has one

    double thinnest() const;
    AxisSelection select(double limit, std::vector<int>& kept) const;
    void keep(const AxisSelection& selection, const std::vector<int>& kept);
  };

  std::array<Line, 3> lines_;
  int dim_ = 1;
  double limit_ = 0;
};

}  // namespace kiln::detail
