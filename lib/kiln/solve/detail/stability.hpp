#pragma once

#include "kiln/solve/detail/corrector.hpp"

namespace kiln::detail {

/// Whether a field's source or walls may feed its own growth.
bool may_grow(const Survey& survey, int field);

/// Whether a steady state `u` is one that time would move a field away from. `saved` is an array for all
/// fields.
///
/// With a maximum principle, a state is stable exactly if a small positive source raises it everywhere (the
/// Jacobian is then an M-matrix). That holds for a lone field, and for one that has died out of a system.
/// `rate` is the source to try: of the field per time, times its capacity.
bool is_unstable(Equations& equations, Corrector& corrector, int field, double rate, double* u,
                 double* saved);

}  // namespace kiln::detail
