#pragma once
// What a grid makes of a problem's walls and regions.

#include "kiln/problem/detail/coefficient_stats.hpp"

namespace kiln::detail {

/// Drops the sides that are no walls, gives each form its patches, and finds what the problem needs beyond a
/// plain box. Throws Error if a region is impossible.
void fit_to_grid(const Domain& domain, CoefficientStats& stats);

/// A flux may be too stiff for FieldForm::resists, which its coefficients show.
void review_fluxes(const Domain& domain, const FieldStats& found, FieldForm& form);

/// For a grid whose nodes are the centres of its cells.
void move_to_voxels(FieldForm& form);

}  // namespace kiln::detail
