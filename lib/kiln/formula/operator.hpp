#pragma once

#include <memory>

#include "kiln/formula/bytecode.hpp"
#include "kiln/problem/detail/operator.hpp"

namespace kiln::detail::formula {

/// Copies the bytecode to the device, so Kokkos must be running.
std::unique_ptr<Operator> discretise(const Bytecode& bytecode, const Structure& structure);

}  // namespace kiln::detail::formula
