#pragma once

#include <algorithm>
#include <cstddef>
#include <limits>

namespace kiln::detail {

/// In bytes a thread, for any of Kiln's kernels. .ci/gpu_resources.py holds them to it.
constexpr std::size_t most_kernel_stack = 5500;

/// What a GPU's driver tells of it.
struct Device {
  int address = 0;  ///< on the host's bus; the same for all processes, whichever GPUs they can see
  std::size_t free = std::numeric_limits<std::size_t>::max();
  std::size_t threads = 0;  ///< that can be resident at once

  /// The bytes left for the arena of one of the ranks that use it. For each of them the driver reserves the
  /// stack of every resident thread, and 512 bytes more, at the first launch that needs them.
  std::size_t share(int ranks) const {
    const std::size_t each = free / ranks;
    return each - std::min(each, (most_kernel_stack + 512) * threads);
  }
};

/// This process's GPU. Without one, or if its driver is silent, the default.
Device current_device();

}  // namespace kiln::detail
