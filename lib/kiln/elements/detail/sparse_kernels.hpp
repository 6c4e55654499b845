#pragma once
// The kernels on a level's matrix, which is a Kokkos Kernels CrsMatrix over the arena. They use its rows,
// because KokkosSparse::spmv allocates its label in every call.

#include "kiln/elements/detail/form_kernels.hpp"
#include "kiln/elements/detail/mesh_levels.hpp"
// After Kokkos itself.
#include <KokkosSparse_CrsMatrix.hpp>

namespace kiln::detail::elements {

using Sparse = KokkosSparse::CrsMatrix<double, int, Kokkos::Device<ExecutionSpace, MemorySpace>,
                                       Kokkos::MemoryTraits<Kokkos::Unmanaged>, int>;

inline Sparse matrix_of(const MeshLevelData& data) {
  // The class cannot hold constant column numbers, though it never writes them.
  const Sparse::index_type columns(const_cast<int*>(data.pattern.items.view().data()), data.entries);
  const Sparse::row_map_type starts(data.pattern.start.view().data(), data.nodes + 1);
  const Sparse::values_type values(data.values.view().data(), data.entries);
  return {"", data.nodes, data.nodes, data.entries, values, starts, columns};
}

template <class T>
KOKKOS_INLINE_FUNCTION double row_times(const Sparse& matrix, int node, const ArrayView<T>& x) {
  const auto row = matrix.rowConst(node);
  double sum = 0;
  for (int p = 0; p < row.length; ++p) sum += row.value(p) * x[row.colidx(p)];
  return sum;
}

/// Sums the cells around each node into its row. Counts the diagonal entries that are not positive.
struct Assemble {
  static constexpr const char* label = "kiln.fe_rows";
  enum Sum { not_positive };
  Sparse matrix;
  Stack stack;
  Nodes nodes;

  KOKKOS_INLINE_FUNCTION void operator()(int node, Reduction& totals) const {
    const auto row = matrix.row(node);
    const bool free = nodes.fixed[node] == none;
    for (int p = 0; p < row.length; ++p) row.value(p) = !free && row.colidx(p) == node ? 1 : 0;
    stack.around(node, nodes.dim, [&](const Local& local, const int* corners, int i) {
      double entries[3] = {};
      for (int j = 0; j <= nodes.dim; ++j) {
        if (free && nodes.fixed[corners[j]] == none) entries[j] = local.entries[Local::at(i, j)];
      }
      matrix.sumIntoValues(node, corners, nodes.dim + 1, entries);
    });
    double size = 0;
    for (int p = 0; p < row.length; ++p) {
      size += abs(row.value(p));
      if (row.colidx(p) == node && !(row.value(p) > 0)) totals.sum[not_positive] += 1;
    }
    stack.levels[0].scaling[node] = 1 / size;
  }
};

/// The Galerkin product P^T A P, cell by cell, added to the coarse cell's own matrix if it has one.
struct Coarsen {
  static constexpr const char* label = "kiln.fe_coarsen";
  int dim;
  ArrayView<const Local> fine;
  ArrayView<Local> coarse;
  bool adds;

  KOKKOS_INLINE_FUNCTION void operator()(int cell) const {
    double sum[3][3] = {};
    if (dim == 1) gather<1>(cell, sum);
    if (dim == 2) gather<2>(cell, sum);
    for (int i = 0; i < 3; ++i) {
      for (int j = 0; j <= i; ++j) {
        double& entry = coarse[cell].entries[Local::at(i, j)];
        entry = (adds ? entry : 0) + sum[i][j];
      }
    }
  }

  template <int Dim>
  KOKKOS_INLINE_FUNCTION void gather(int cell, double (&sum)[3][3]) const {
    for (int k = 0; k < 1 << Dim; ++k) {
      for (int i = 0; i <= Dim; ++i) {
        for (int j = 0; j <= Dim; ++j) {
          const double quarter = 0.25 * fine[(cell << Dim) + k].entries[Local::at(i, j)];
          for (int pair = 0; pair < 4; ++pair) {
            sum[parent_corner(k, i, pair / 2)][parent_corner(k, j, pair % 2)] += quarter;
          }
        }
      }
    }
  }
};

/// result = b - A x. A null b counts as zero.
struct Remainder {
  static constexpr const char* label = "kiln.fe_defect";
  Sparse matrix;
  ConstFieldsView b, x;
  FieldsView result;

  KOKKOS_INLINE_FUNCTION void operator()(int node) const {
    result[node] = (b == nullptr ? 0 : b[node]) - row_times(matrix, node, x);
  }
};

/// Step k of Chebyshev's iteration of the fourth kind, which needs no lower bound for the spectrum; the
/// scaling S makes 1 an upper one:
///   x_{k+1} = x_k + (2k - 1) / (2k + 3) (x_k - x_{k-1}) + (8k + 4) / (2k + 3) S (b - A x_k).
/// The new iterate replaces the one before the last, in `spare`.
struct Smooth {
  static constexpr const char* label = "kiln.fe_smooth";
  Sparse matrix;
  FieldsView x, spare, b, scaling;
  int k;
  bool from_zero;
  double momentum = (2 * k - 1.0) / (2 * k + 3);
  double length = (8 * k + 4.0) / (2 * k + 3);

  KOKKOS_INLINE_FUNCTION void operator()(int node) const {
    if (from_zero) x[node] = 0;
    const double own = x[node];
    const double defect = b[node] - (from_zero ? 0 : row_times(matrix, node, x));
    spare[node] = own + (k == 0 ? 0 : momentum * (own - spare[node])) + length * scaling[node] * defect;
  }
};

/// The transpose of Interpolate. The new nodes in the row of an old one are the middles of its edges.
struct Restrict {
  static constexpr const char* label = "kiln.fe_down";
  Sparse matrix;
  ArrayView<const int> fixed;
  ConstFieldsView fine;
  FieldsView coarse;
  int old_nodes;

  KOKKOS_INLINE_FUNCTION void operator()(int node) const {
    const auto row = matrix.rowConst(node);
    double sum = fine[node];
    for (int p = 0; p < row.length; ++p) sum += row.colidx(p) >= old_nodes ? 0.5 * fine[row.colidx(p)] : 0;
    coarse[node] = fixed[node] == none ? sum : 0;
  }
};

/// Interpolates the coarse iterate linearly, and adds it to the fine one.
struct Interpolate {
  static constexpr const char* label = "kiln.fe_up";
  ArrayView<const int> parents;
  FieldsView fine, coarse;
  int old_nodes;

  KOKKOS_INLINE_FUNCTION void operator()(int node) const {
    const int pair = 2 * (node - old_nodes);
    const double value = pair < 0 ? coarse[node] : 0.5 * (coarse[parents[pair]] + coarse[parents[pair + 1]]);
    fine[node] += value;
  }
};

/// A = L D L^T on the base mesh, in the numbering of Elimination.
struct Factors {
  MeshLevelData data;
  ArrayView<const int> rank, node;
  ListsView rows, columns;
  FieldsView lower;  ///< by column; the level's `scaling` holds D
};

/// Lists the entries that an Elimination has counted, each row and column in increasing order. One thread.
struct ListEntries {
  static constexpr const char* label = "kiln.fe_pattern";
  Factors factors;
  ArrayView<int> rows, columns;
  ArrayView<int> next;  ///< by column, and then by row: where its next entry goes

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& /*only*/) const {
    const ListsView& graph = factors.data.pattern;
    const ArrayView<const int>& start = factors.columns.start;
    const int count = factors.data.nodes;
    for (int k = 0; k < count; ++k) {
      next[k] = start[k];
      for (int p = graph.start[factors.node[k]]; p < graph.start[factors.node[k] + 1]; ++p) {
        // A column's first entry is its parent in the elimination tree.
        for (int j = factors.rank[graph.items[p]]; j < k; j = columns[start[j]]) {
          if (next[j] > start[j] && columns[next[j] - 1] == k) break;
          columns[next[j]++] = k;
        }
      }
    }
    for (int k = 0; k < count; ++k) next[k] = factors.rows.start[k];
    for (int j = 0; j < count; ++j) {
      for (int p = start[j]; p < start[j + 1]; ++p) rows[next[columns[p]]++] = j;
    }
  }
};

/// Row by row, in one thread. Finds a pivot that is not positive, and stops there.
struct Factorise : Factors {
  static constexpr const char* label = "kiln.fe_factor";
  enum Sum { not_positive };
  Sparse matrix;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& /*only*/, Reduction& totals) const {
    double* work = data.spare.row(0, data.nodes);
    for (int k = 0; k < data.nodes; ++k) work[k] = 0;
    for (int k = 0; k < data.nodes; ++k) {
      const auto row = matrix.rowConst(node[k]);
      for (int p = 0; p < row.length; ++p) {
        if (rank[row.colidx(p)] <= k) work[rank[row.colidx(p)]] = row.value(p);
      }
      const double diagonal = work[k];
      for (int q = rows.start[k]; q < rows.start[k + 1]; ++q) {
        const int j = rows.items[q];
        const double entry = work[j];
        int p = columns.start[j];
        for (; columns.items[p] < k; ++p) work[columns.items[p]] -= lower[p] * entry;
        lower[p] = entry / data.scaling[j];
        work[k] -= lower[p] * entry;
        work[j] = 0;
      }
      data.scaling[k] = work[k];
      work[k] = 0;
      // A smaller pivot is what rounding leaves of a zero.
      if (data.scaling[k] > 64 * epsilon * diagonal) continue;
      totals.sum[not_positive] += 1;
      return;
    }
  }
};

/// L y = b, then D L^T x = y, in one thread.
struct Substitute : Factors {
  static constexpr const char* label = "kiln.fe_direct";

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& /*only*/) const {
    double* y = data.spare.row(0, data.nodes);
    for (int k = 0; k < data.nodes; ++k) y[k] = data.b[node[k]];
    for (int k = 0; k < data.nodes; ++k) {
      const double known = y[k];
      for (int p = columns.start[k]; p < columns.start[k + 1]; ++p) y[columns.items[p]] -= lower[p] * known;
    }
    for (int k = data.nodes - 1; k >= 0; --k) {
      double sum = y[k] / data.scaling[k];
      for (int p = columns.start[k]; p < columns.start[k + 1]; ++p) sum -= lower[p] * y[columns.items[p]];
      data.x[node[k]] = y[k] = sum;
    }
  }
};

}  // namespace kiln::detail::elements
