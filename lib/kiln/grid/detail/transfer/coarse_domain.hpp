#pragma once

#include "kiln/grid/detail/domain.hpp"
#include "kiln/grid/detail/transfer/coarsening.hpp"

namespace kiln::detail {

/// The grid of the nodes that `map` keeps. An irregular last cell makes an axis graded.
Domain coarsen(const Domain& fine, Coarsening& map);

/// Every other node. All numbers of cells must be even.
Domain halve(const Domain& fine);

}  // namespace kiln::detail
