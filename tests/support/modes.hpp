#pragma once
// Two ways to meet on a host the faults that a GPU would show.

namespace kiln::test {

/// Reads KILN_TEST_MODE: "per-node" takes the GPU's schedule, and "guarded" makes arenas unreadable outside
/// kernels and deep copies. Complains and returns false if it names neither.
bool enter_mode();

}  // namespace kiln::test
