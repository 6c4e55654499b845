#pragma once

#include <algorithm>

#include "kiln_io/arrays/npy.hpp"

namespace kiln::detail::io {

/// Calls use(first, count, offset, size) for boxes of at most npy_block values that follow each other in C
/// order.
template <class Use>
void for_each_block(const std::vector<Index>& shape, const Use& use) {
  Indices whole = {1, 1, 1};
  std::copy(shape.begin(), shape.end(), whole.begin());
  Indices step = {};
  for (Index axis = 2, room = npy_block; axis >= 0; --axis) {
    step[axis] = std::clamp<Index>(room, 1, whole[axis]);
    room /= whole[axis];
  }
  Index offset = 0;
  for (Index i = 0; i < whole[0]; i += step[0]) {
    for (Index j = 0; j < whole[1]; j += step[1]) {
      for (Index k = 0; k < whole[2]; k += step[2]) {
        const Indices count = {std::min(step[0], whole[0] - i), std::min(step[1], whole[1] - j),
                               std::min(step[2], whole[2] - k)};
        const Index size = count[0] * count[1] * count[2];
        use(Indices{i, j, k}, count, offset, size);
        offset += size;
      }
    }
  }
}

}  // namespace kiln::detail::io
