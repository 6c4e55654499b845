#pragma once

#include <memory>

#include "kiln/core/detail/ranks.hpp"
#include "kiln/problem/detail/operator.hpp"
#include "kiln_io/formula/bytecode.hpp"

namespace kiln::detail::formula {

class Problem;

/// Copies the bytecode, the tables and this region of the maps to the device, so Kokkos must be running.
/// The maps are read now, and a bad one throws.
std::unique_ptr<Operator> discretise(const Bytecode& bytecode, const Structure& structure,
                                     const Region& region = {});

/// As `discretise`, but Kokkos need not be running. The bytecode must outlive the result.
std::shared_ptr<Operator> discretise_for_plan(const Bytecode& bytecode, const Structure& structure);

/// As `discretise`, but each rank loads only its own part of the maps. The bytecode must outlive the result.
std::unique_ptr<Operator> discretise_among(const Ranks& ranks, const Bytecode& bytecode,
                                           const Structure& structure, const Domain& domain);

/// The formulas of an operator that one of those made. They stay in place once an engine has been made with
/// it.
const Problem& formulas_of(const Operator& made);
/// The same for `discretise` alone.
const Problem& own_formulas_of(const Operator& made);

}  // namespace kiln::detail::formula
