#pragma once

#include "kiln/grid/detail/executor.hpp"

namespace kiln::detail {

/// Brings the ghosts of `fields` consecutive fields up to date, corners included.
template <class Real>
void fill_halo(Executor& executor, const Layout& layout, Real* values, int fields);

}  // namespace kiln::detail
