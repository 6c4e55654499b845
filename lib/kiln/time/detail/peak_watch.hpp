#pragma once

#include <vector>

#include "kiln/problem/detail/equations.hpp"
#include "kiln/time/options.hpp"

namespace kiln::detail {

struct PeakCrossing {
  double widths = 0;  ///< how far a node has moved, in widths of a peak that its path came near
  CapacityPeak peak;
};

/// The longest such move between two states. A step sees the capacity only at its end, so a node that moves
/// by more than a width may pass a latent heat unpaid.
PeakCrossing longest_crossing(Equations& equations, const std::vector<CapacityPeak>& peaks,
                              const ConstFieldsView& before, const ConstFieldsView& after);

/// By field: the least width of the peaks that a node comes near between two states, or infinity. There a
/// change of one width holds much of the latent heat, so errors must be small beside it.
PerField narrowest_peaks_near(Equations& equations, const std::vector<CapacityPeak>& peaks,
                              const ConstFieldsView& before, const ConstFieldsView& after);

}  // namespace kiln::detail
