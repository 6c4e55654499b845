// A field as a NumPy array, indexed by x first.

#include "kiln_io/arrays/npy.hpp"
#include "kiln_io/writers/frame.hpp"

namespace kiln::detail::io {

void write_array(const std::string& path, const Frame& frame, int field) {
  if (frame.mesh == nullptr) {
    return write_npy(path, shape_of(*frame.snapshots.grid), [&](Index first, Index count, double* values) {
      frame.source(field, Order::last_axis_fastest, first, count, values);
    });
  }
  if (frame.snapshots.lattice.empty()) {
    // A row for each node: x, y and the value.
    return write_npy(path, {frame.nodes(), 3}, [&](Index first, Index count, double* values) {
      for (Index n = first; n < first + count; ++n)
        *values++ = n % 3 == 2 ? frame.at_nodes[n / 3] : frame.coordinate(n / 3, static_cast<int>(n % 3));
    });
  }
  // The nodes of a refined grid lie on lines again, to the last bit.
  const std::vector<Index> order = frame.sorted_nodes();
  write_npy(path, frame.snapshots.lattice, [&](Index first, Index count, double* values) {
    for (Index n = 0; n < count; ++n) values[n] = frame.at_nodes[order[first + n]];
  });
}

}  // namespace kiln::detail::io
