#pragma once
// All use of the Kokkos Tools callbacks, of which there is only one set.

#include <cstdint>

namespace kiln::test {

struct Events {
  std::int64_t allocations = 0;
  std::uint64_t allocated_bytes = 0;
  std::int64_t kernels = 0;  ///< reductions included
  std::int64_t reductions = 0;
  std::int64_t deep_copies = 0;
};

/// Counts what Kokkos does while it lives. One at a time.
class Observer {
 public:
  Observer();
  Observer(const Observer&) = delete;
  Observer& operator=(const Observer&) = delete;
  ~Observer();

  Events events() const;
};

/// From now on, the whole pages of every arena can be touched only inside kernels and deep copies. Does
/// nothing on a GPU, which needs no help with that.
void guard_arenas();
bool arenas_are_guarded();

}  // namespace kiln::test
