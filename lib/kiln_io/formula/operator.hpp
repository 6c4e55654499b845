#pragma once

#include <memory>

#include "kiln/problem/detail/operator.hpp"
#include "kiln_io/formula/bytecode.hpp"

namespace kiln::detail::formula {

/// Copies the bytecode, the tables and this region of the maps to the device, so Kokkos must be running.
/// The maps are read now, and a bad one throws.
std::unique_ptr<Operator> discretise(const Bytecode& bytecode, const Structure& structure,
                                     const Region& region = {});

}  // namespace kiln::detail::formula
