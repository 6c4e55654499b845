#include "support/values.hpp"

#include <stdexcept>

namespace kiln::test {
namespace {

using detail::Index;
using Packed = Kokkos::View<double*, MemorySpace>;
using OnHost = Kokkos::View<double*, Kokkos::HostSpace, Kokkos::MemoryTraits<Kokkos::Unmanaged>>;

struct Transfer {
  double* nodes;
  Index extent[3], stride[3];
  double* packed;
  bool packs;

  KOKKOS_FUNCTION void operator()(Index n) const {
    double& node = nodes[n % extent[0] * stride[0] + n / extent[0] % extent[1] * stride[1] +
                         n / (extent[0] * extent[1]) * stride[2]];
    if (packs) {
      packed[n] = node;
    } else {
      node = packed[n];
    }
  }
};

std::size_t size(const detail::Strided& nodes) { return nodes.extent[0] * nodes.extent[1] * nodes.extent[2]; }

void transfer(const detail::Strided& nodes, const Packed& packed, bool packs) {
  const auto& extent = nodes.extent;
  const auto& stride = nodes.stride;
  Kokkos::parallel_for("transfer", Kokkos::RangePolicy<ExecutionSpace>(0, packed.size()),
                       Transfer{const_cast<double*>(nodes.data),
                                {extent[0], extent[1], extent[2]},
                                {stride[0], stride[1], stride[2]},
                                packed.data(),
                                packs});
}

}  // namespace

Values read(const detail::Strided& nodes) {
  Values values(size(nodes));
  const Packed packed("packed", values.size());
  transfer(nodes, packed, true);
  Kokkos::deep_copy(OnHost(values.data(), values.size()), packed);
  return values;
}

void write(const Values& values, const detail::Strided& nodes) {
  if (values.size() != size(nodes)) throw std::length_error("not one value for each node");
  const Packed packed("packed", values.size());
  Kokkos::deep_copy(packed, OnHost(const_cast<double*>(values.data()), values.size()));
  transfer(nodes, packed, false);
  Kokkos::fence();
}

double distance(const Values& a, const Values& b) {
  if (a.size() != b.size()) return INFINITY;
  double most = 0;
  for (std::size_t n = 0; n < a.size(); ++n) {
    if (!std::isfinite(a[n] - b[n])) return INFINITY;
    most = std::max(most, std::abs(a[n] - b[n]));
  }
  return most;
}

double largest(const Values& values) { return distance(values, Values(values.size())); }

}  // namespace kiln::test
