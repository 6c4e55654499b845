#pragma once
// The output of de_vries.py. Do not edit.

#include "../table.hpp"

namespace kiln::papers::reference::de_vries {

// clang-format off
/// Digits of MLA at h = 1/40 and 1/48.
constexpr double table_4_3[2] =
    {4.770581, 4.757332};
/// Digits at h = 1/24 with (4.4) and m = 1: by M = 1, 2 and by mode.
constexpr double table_b_2[2][3] =
    {{5.598432, 4.376897, 4.198464}, {5.912593, 5.885865, 5.881698}};
/// Digits at tau = 1/20.
constexpr double table_4_4b =
    6.164511;
/// Digits at tau = 1/80 and 1/160.
constexpr double table_4_5b[2] =
    {5.843577, 6.901052};
// clang-format on

}  // namespace kiln::papers::reference::de_vries
