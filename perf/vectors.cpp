// Kiln's vector kernels against those of KokkosBlas, on the same arrays.

#include <benchmark/benchmark.h>

#include <KokkosBlas1_axpby.hpp>
#include <KokkosBlas1_dot.hpp>

#include "kiln/grid/detail/vectors.hpp"
#include "timing.hpp"

namespace kiln::perf {
namespace {

using namespace kiln::detail;

enum class Operation { axpby, products };

// Single precision, as in the geometric hierarchy. A Krylov step needs x . x and x . y together.
template <Operation Which, bool Own>
void vectors(benchmark::State& state) {
  const int nodes = static_cast<int>(state.range(0));
  const Layout layout(2, {nodes, nodes, 1}, {false, false, false});
  const Kokkos::View<float*, MemorySpace> x("x", layout.pitch);
  const Kokkos::View<float*, MemorySpace> y("y", layout.pitch);
  Kokkos::deep_copy(x, 1);
  Kokkos::deep_copy(y, 1);
  Executor executor;
  const Vectors<float> own{executor, layout, 1};
  const ArrayView<float> own_x(x, layout.origin);
  const ArrayView<float> own_y(y, layout.origin);

  while (state.KeepRunning()) {
    if (Which == Operation::axpby && Own) own.combine(own_y, 0.5, own_x, 0.5, own_y);
    if (Which == Operation::axpby && !Own) KokkosBlas::axpby(0.5F, x, 0.5F, y);
    if (Which == Operation::products && Own)
      benchmark::DoNotOptimize(own.products(own_x, own_y).sum[Product::xy]);
    if (Which == Operation::products && !Own) {
      benchmark::DoNotOptimize(KokkosBlas::dot(x, x) + KokkosBlas::dot(x, y));
    }
    if (KILN_GPU != 0) Kokkos::fence();
  }
  state.SetItemsProcessed(state.iterations() * layout.box().size());
}

void sizes(benchmark::internal::Benchmark* run) {
  run->Arg(33)->Arg(257)->Arg(2049)->ArgName("nodes")->UseRealTime()->Unit(benchmark::kMicrosecond);
}

BENCHMARK_TEMPLATE(vectors, Operation::axpby, true)->Name("axpby/kiln")->Apply(sizes);
BENCHMARK_TEMPLATE(vectors, Operation::axpby, false)->Name("axpby/kokkos_blas")->Apply(sizes);
BENCHMARK_TEMPLATE(vectors, Operation::products, true)->Name("products/kiln")->Apply(sizes);
BENCHMARK_TEMPLATE(vectors, Operation::products, false)->Name("products/kokkos_blas")->Apply(sizes);

}  // namespace
}  // namespace kiln::perf
