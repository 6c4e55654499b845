#pragma once
// Moves the values at a grid's nodes between the host and an arena, in any layout and precision.

#include "kiln/grid/detail/layout.hpp"
#include "support/values.hpp"

namespace kiln::test {

/// The offset of the n-th node, with the first direction running fastest.
inline detail::Index node_offset(const detail::Layout& layout, int n) {
  const int* nodes = layout.nodes;
  return layout.offset({n % nodes[0], n / nodes[0] % nodes[1], n / nodes[0] / nodes[1]});
}

template <class Real>
Values get_nodes(const detail::Layout& layout, const detail::ArrayView<Real>& field) {
  const auto host = Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), field.view());
  Values values;
  for (int n = 0; n < layout.box().size(); ++n)
    values.push_back(host(field.origin() + node_offset(layout, n)));
  return values;
}

template <class Real>
void set_nodes(const detail::Layout& layout, const detail::ArrayView<Real>& field, const Values& values) {
  const auto host = Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), field.view());
  for (int n = 0; n < layout.box().size(); ++n) {
    host(field.origin() + node_offset(layout, n)) = static_cast<Real>(values.at(n));
  }
  Kokkos::deep_copy(field.view(), host);
}

}  // namespace kiln::test
