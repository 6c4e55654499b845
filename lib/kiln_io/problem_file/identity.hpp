#pragma once

#include <string>

#include "kiln_io/problem_file/entry.hpp"

namespace kiln::detail::io {

/// The settings that make a problem what it is, as sorted lines of "key = value". A data file stands there by
/// its checksum.
std::string identity_of(const Entry& document);

/// The first setting in which they differ, in words; empty if there is none.
std::string difference(const std::string& saved, const std::string& present);

}  // namespace kiln::detail::io
