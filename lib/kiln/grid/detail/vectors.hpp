#pragma once
// Operations on whole fields. KokkosBlas has some of them, but its calls allocate their labels.

#include <array>

#include "kiln/core/detail/ranks.hpp"
#include "kiln/grid/detail/body.hpp"
#include "kiln/grid/detail/domain.hpp"
#include "kiln/grid/detail/launch/executor.hpp"

namespace kiln::detail {

/// The slots of Vectors::products.
struct Product {
  enum Slot { xx, xy };
};

/// The vectors of one grid: `fields` consecutive fields, at the nodes of `box`.
template <class Real>
struct Vectors {
  using Vector = ArrayView<Real>;
  using ConstVector = ArrayView<const Real>;

  Executor& executor;
  Layout layout;
  int fields;
  Box box = layout.box();

  /// result = a x + b y. A null x or y counts as zero.
  void combine(const Vector& result, double a, const ConstVector& x, double b = 0,
               const ConstVector& y = nullptr) const;
  /// Finds the sums x . x and x . y, in the slots of Product.
  Reduction products(const ConstVector& x, const ConstVector& y) const;
  /// The number of the node at which x - y is largest, as worst and where. `y` may be null.
  Reduction locate_largest(const ConstVector& x, const ConstVector& y = nullptr) const;
};

/// Node values in kiln::MemorySpace with any strides.
struct Strided {
  const double* data = nullptr;
  std::array<Index, 3> extent = {1, 1, 1};
  std::array<Index, 3> stride = {0, 0, 0};
  /// If they are one rank's part of a grid: the node at which they begin, and the grid's own extents.
  std::array<Index, 3> first = {0, 0, 0};
  std::array<Index, 3> whole = {0, 0, 0};
  /// If set, these lie as the values do, and the nodes that they do not show count as NaN.
  const Marks* marks = nullptr;

  Index whole_extent(int axis) const { return whole[axis] > 0 ? whole[axis] : extent[axis]; }
};

/// This rank's part of one of the solver's own fields, indexed by the user's axes.
Strided strided(const Domain& domain, const ConstFieldsView& field, const ArrayView<const Marks>& marks = {});

/// Copies a user's values into one of the solver's fields, unless their shape is wrong or one is not finite.
/// Those outside a body are not read: a node there with some volume in it takes the mean of its neighbours.
Status import_field(Executor& executor, const Domain& domain, const char* name, const Strided& from,
                    const FieldsView& field, const Ranks& ranks = {},
                    const ArrayView<const Marks>& marks = {});

/// Copies values to `to`, which has the given strides, unless it is null. Returns how many that are shown are
/// not finite.
Index copy(Executor& executor, const Strided& from, double* to, const std::array<Index, 3>& stride);

}  // namespace kiln::detail
