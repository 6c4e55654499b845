#pragma once
// The output of rotating_flow.py. Do not edit.

#include "../table.hpp"

namespace kiln::papers::reference::rotating_flow {

// clang-format off
/// The largest error in v, on 8 to 64 cells a side.
constexpr double errors[4] =
    {0.004532682, 0.001093376, 0.0002734888, 6.832918e-05};
// clang-format on

}  // namespace kiln::papers::reference::rotating_flow
