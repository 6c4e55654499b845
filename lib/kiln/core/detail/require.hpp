#pragma once

#include "kiln/core/status.hpp"

namespace kiln::detail {

/// For set-up: throws Error, as bad input, unless the condition holds. The message is formatted as by printf.
void require(bool holds, const char* format, ...) __attribute__((format(printf, 2, 3)));

}  // namespace kiln::detail
