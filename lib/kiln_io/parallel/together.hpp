#pragma once

#include <functional>
#include <string>

#include "kiln/core/detail/ranks.hpp"

namespace kiln::detail::io {

/// Runs work that involves no other rank, such as reading a file. If it throws Failure or runs out of
/// memory on any rank, all throw the same Failure.
void together(const Ranks& ranks, const std::function<void()>& work);

/// The same for work that rank 0 does alone.
void on_first_rank(const Ranks& ranks, const std::function<void()>& work);

/// Gives every rank the text of one.
void broadcast(const Ranks& ranks, std::string& text, int from);

}  // namespace kiln::detail::io
