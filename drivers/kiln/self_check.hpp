#pragma once

#include <string>

#include "kiln/core/detail/ranks.hpp"

namespace kiln::detail::driver {

/// Solves a problem with a known answer on each main path, and returns a table of errors and speeds. Throws
/// io::Failure, with that table, if an answer is wrong. It needs a Runtime.
std::string check_installation(const Ranks& ranks);

}  // namespace kiln::detail::driver
