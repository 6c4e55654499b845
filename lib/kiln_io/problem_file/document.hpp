#pragma once

#include <string>
#include <vector>

#include "kiln_io/problem_file/entry.hpp"

namespace kiln::detail::io {

/// TOML text as a tree. Each setting, such as "grid.cells=[8,8]", adds or replaces one key; a value that
/// is not TOML counts as a string, so a formula needs no quotes. Throws Failure.
Entry parse_document(const std::string& text, const std::string& path,
                     const std::vector<std::string>& settings);

}  // namespace kiln::detail::io
