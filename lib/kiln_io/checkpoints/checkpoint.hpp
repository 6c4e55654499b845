#pragma once
// A run's state to a file and back. All ranks make these calls, and all throw the same Failure.

#include <functional>

#include "kiln/detail/engines/engine.hpp"
#include "kiln/problem/detail/archive.hpp"
#include "kiln_io/parallel/collector.hpp"

namespace kiln::detail::io {

/// Shows an archive all that is kept, the engine's own state included.
using Transfer = std::function<void(Archive&)>;

/// `identity` has lines of "key = value" that say which problem it is; only rank 0 needs it.
void save_checkpoint(const std::string& path, const std::string& identity, const Engine& engine,
                     const Transfer& transfer, Collector& collector);

/// Refuses a file that is no checkpoint of this problem. It needs no engine, and so can come first.
void check_checkpoint(const std::string& path, const std::string& identity, const Ranks& ranks);
/// For Purpose::resumes.
std::string saved_design(const std::string& path, const Ranks& ranks);
/// Engine::resume has to follow.
void restore_checkpoint(const std::string& path, const Engine& engine, const Transfer& transfer);

}  // namespace kiln::detail::io
