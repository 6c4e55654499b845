#pragma once

#include "kiln/core/detail/ranks.hpp"
#include "kiln_io/formula/operator.hpp"

namespace kiln::detail::formula {

/// As `discretise`, but each rank loads only its own part of the maps. The bytecode must outlive the result.
std::unique_ptr<Operator> discretise_among(const Ranks& ranks, const Bytecode& bytecode,
                                           const Structure& structure, const Domain& domain);

}  // namespace kiln::detail::formula
