#pragma once

#include "kiln/quantities/detail/signals.hpp"

namespace kiln::detail {

class Trajectory;

/// The first time within a step at which a condition arises, or infinity. Those that cease before it are
/// noted.
double find_event(Trajectory& trajectory, EventConditions& conditions, Interval step);

}  // namespace kiln::detail
