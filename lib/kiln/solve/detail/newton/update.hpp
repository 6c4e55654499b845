#pragma once

#include "kiln/solve/detail/bounds.hpp"
#include "kiln/solve/detail/newton/newton_system.hpp"

namespace kiln::detail {

/// 2-norms by field, after a Newton update.
struct Update {
  PerField correction = {};  ///< undamped and unclipped
  PerField solution = {};    ///< without the value walls
  PerField clipped = {};
  PerField variation = {};  ///< the same norm of a field that is as large everywhere as the range of this one
};

/// u = from + damping * correction, within the bounds. If `backup` is set, it gets `from`. Update::variation
/// needs `finds_range`.
Update apply_correction(Equations& equations, const NewtonSystem& system, const Bounds& bounds,
                        double damping, const ConstFieldsView& from, const FieldsView& u,
                        const FieldsView& backup, bool finds_range = false);

}  // namespace kiln::detail
