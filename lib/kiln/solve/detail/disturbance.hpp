#pragma once
// The stability of a system's steady state, found by following a small disturbance in time.

#include "kiln/solve/detail/corrector.hpp"

namespace kiln::detail {

/// Whether a field of a system feeds its own growth in the initial state, as an activator does.
bool may_have_activator(const Survey& survey);

/// The field of the steady state `u` in which a disturbance grows most, or -1 if none grows. It takes up to
/// 80 short steps, but only if some field does feed its own growth there. `saved` and `work` are arrays for
/// all fields.
int find_growing_field(Equations& equations, Corrector& corrector, double* u, double* saved, double* work);

}  // namespace kiln::detail
