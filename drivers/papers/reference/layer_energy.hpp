#pragma once
// The output of layer_energy.py. Do not edit.

#include "../table.hpp"

namespace kiln::papers::reference::layer_energy {

// clang-format off
/// By extrapolations, for 256 and 512 intervals.
constexpr double errors[3][2] =
    {{4.597595e-05, 1.149062e-05}, {9.311673e-08, 5.809359e-09}, {1.359279e-07, 8.445101e-09}};
/// The same for two extrapolations.
constexpr double on_every_fourth_node[2] =
    {8.731979e-10, 1.33934e-11};
// clang-format on

}  // namespace kiln::papers::reference::layer_energy
