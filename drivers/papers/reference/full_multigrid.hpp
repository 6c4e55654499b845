#pragma once
// The output of full_multigrid.py. Do not edit.

#include "../table.hpp"

namespace kiln::papers::reference::full_multigrid {

// clang-format off
/// Errors in units of 1e-12, by cycle: pairs C and A, each linear and cubic.
constexpr double table_3[4][4] =
    {{563.6217, 4.116924, 586.6626, 28.14299},
     {7.319931, 5.932298, 2.734481, 2.302864},
     {3.534205, 3.445289, 28.20404, 27.96919},
     {5.906386, 5.906097, 2.295993, 2.296036}};
/// By column: the error on 1025 points, and the last ratio.
constexpr double table_4[5][2] =
    {{7.157004e-09, 21.23961},
     {4.21092e-06, 5.097798},
     {6.513158e-07, 6.965395},
     {1.134127e-09, 16.02479},
     {7.102783e-09, 47.7525}};
/// Errors of the first three rows, by grid.
constexpr double table_5[3][5] =
    {{0.6466755, 0.07715675, 0.03698444, 0.004979119, 0.001397497},
     {0.6466755, 0.2512016, 0.01096634, 0.001275148, 0.0005690463},
     {0.6466755, 0.2512016, 0.03815376, 0.00168618, 5.270543e-05}};
/// Errors on grid 5 after 2 and 3 cycles on each grid.
constexpr double repeated[2] =
    {2.591012e-05, 2.582312e-05};
// clang-format on

}  // namespace kiln::papers::reference::full_multigrid
