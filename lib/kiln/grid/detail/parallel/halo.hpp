#pragma once

#include "kiln/grid/detail/launch/executor.hpp"

namespace kiln::detail {

/// Fills the ghosts of `fields` fields, corners included: one layer across periodic walls, and `depth`
/// layers from other ranks.
template <class Real>
void fill_halo(Executor& executor, const Layout& layout, const ArrayView<Real>& values, int fields,
               int depth = 1);

/// The same if the grid is cut, for a kernel that finds its own way across periodic walls. The fields may be
/// constant: ghosts are only copies.
template <class Value>
void share_halo(Executor& executor, const Layout& layout, const ArrayView<Value>& values, int fields,
                int depth = 1) {
  if (layout.share.cut != 0)
    fill_halo(executor, layout, view_as<std::remove_const_t<Value>>(values), fields, depth);
}

/// Moves fields to the settled partition of their grid, or back; on the way back a layer of ghosts comes too.
/// It does nothing if the partitions are the same.
template <class Real>
void hand_over(Executor& executor, const Layout& from, const typename ArrayView<Real>::Const& source,
               const Layout& to, const ArrayView<Real>& target, int fields);

}  // namespace kiln::detail
