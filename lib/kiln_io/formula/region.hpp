#pragma once

#include <string>

#include "kiln_io/formula/interval.hpp"

namespace kiln::detail::formula {

/// Compares the size of the region in which a condition holds with what the grid's nodes see of it, and does
/// the same for its outside. Returns what is badly wrong, in words, or nothing. `inputs` give the time.
std::string judge_region(Enclosure& condition, const Domain& domain, const Inputs& inputs);

}  // namespace kiln::detail::formula
