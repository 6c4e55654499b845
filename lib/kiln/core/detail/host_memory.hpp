#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

namespace kiln::detail {

/// What this process can still take before Linux kills it: the least that the host, or any control group that
/// it is in, has left. On other systems, no limit. `root` is put before the kernel's paths.
/// Memory beyond what is `enough` need not count.
std::size_t free_host_memory(const std::string& root = "", std::size_t enough = SIZE_MAX);

}  // namespace kiln::detail
