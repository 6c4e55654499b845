#pragma once
// The output of cavity.py. Do not edit.

#include "../table.hpp"

namespace kiln::papers::reference::cavity {

// clang-format off
/// Row 1: psi and T.
constexpr double centre[2] =
    {1.20305, 0.473829};
/// T(1/2, 1/4), T(1/2, 3/4), psi(1/4, 1/4).
constexpr double off_centre[3] =
    {0.5815052, 0.3670325, 0.4755273};
/// By h = 1/16, 1/64: V(2,0), V(1,1), V(2,2), W(1,1), time-parallel W(1,1).
constexpr double rates[2][5] =
    {{0.2350682, 0.1841609, 0.1387595, 0.2065163, 0.2076116},
     {0.8431873, 0.6221371, 0.2363146, 0.2317137, 0.2317934}};
// clang-format on

}  // namespace kiln::papers::reference::cavity
