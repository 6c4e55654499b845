// Inverting each node's block of a system: Blocks against KokkosBatched. Both read and write planes of
// floats, as the smoother stores them, work in double precision, and learn the size at run time.

#include <benchmark/benchmark.h>

#include <KokkosBatched_InverseLU_Decl.hpp>
#include <KokkosBatched_LU_Decl.hpp>
#include <KokkosBatched_LU_Serial_Impl.hpp>

#include "kiln/linear/detail/blocks.hpp"
#include "timing.hpp"

namespace kiln::perf {
namespace {

using namespace kiln::detail;

constexpr int nodes = 1 << 15;
constexpr int lanes = KILN_GPU ? 1 : 16;

// By row, column and node.
using Planes = Kokkos::View<float***, Kokkos::LayoutRight, MemorySpace>;

struct InLanes {
  int m;
  Planes matrix, inverse;

  KOKKOS_FUNCTION void operator()(int group) const {
    Blocks<max_fields, lanes> blocks;
    for (int row = 0; row < m; ++row) {
      for (int column = 0; column < m; ++column) {
        for (int k = 0; k < lanes; ++k) blocks.entry[row][column][k] = matrix(row, column, group * lanes + k);
      }
      for (int k = 0; k < lanes; ++k) blocks.negligible[row][k] = 1e-7 * abs(blocks.entry[row][row][k]);
    }
    blocks.invert(m);
    for (int row = 0; row < m; ++row) {
      for (int column = 0; column < m; ++column) {
        for (int k = 0; k < lanes; ++k)
          inverse(row, column, group * lanes + k) = blocks.entry[row][column][k];
      }
    }
  }
};

struct ByNode {
  int m;
  Planes matrix, inverse;

  KOKKOS_FUNCTION void operator()(int group) const {
    using Algorithm = KokkosBatched::Algo::LU::Unblocked;
    double entries[max_fields * max_fields];
    double scratch[max_fields * max_fields];
    const Unmanaged<double**> block(entries, m, m);
    const Unmanaged<double*> work(scratch, m * m);
    for (int node = group * lanes; node < (group + 1) * lanes; ++node) {
      for (int row = 0; row < m; ++row) {
        for (int column = 0; column < m; ++column) block(row, column) = matrix(row, column, node);
      }
      KokkosBatched::SerialLU<Algorithm>::invoke(block);
      KokkosBatched::SerialInverseLU<Algorithm>::invoke(block, work);
      for (int row = 0; row < m; ++row) {
        for (int column = 0; column < m; ++column) inverse(row, column, node) = block(row, column);
      }
    }
  }
};

// The largest entry of matrix * inverse - identity, at the last node.
template <class Host>
double inversion_error(int m, const Host& matrix, const Host& inverse) {
  double error = 0;
  for (int row = 0; row < m; ++row) {
    for (int column = 0; column < m; ++column) {
      double entry = row == column ? -1 : 0;
      for (int k = 0; k < m; ++k) entry += matrix(row, k, nodes - 1) * inverse(k, column, nodes - 1);
      error = max(abs(entry), error);
    }
  }
  return error;
}

template <class Kernel>
void invert(benchmark::State& state) {
  const int m = static_cast<int>(state.range(0));
  // The ghosts of a real grid keep planes from lying a power of two apart, and so does this padding.
  const Kernel kernel{m, Planes("matrix", m, m, nodes + 48), Planes("inverse", m, m, nodes + 48)};
  const auto matrix = Kokkos::create_mirror_view(kernel.matrix);
  for (int entry = 0; entry < m * m; ++entry) {
    const int row = entry / m;
    const int column = entry % m;
    for (int node = 0; node < nodes; ++node)
      matrix(row, column, node) = (row == column ? m + 1 : 0) + sin(entry + node);
  }
  Kokkos::deep_copy(kernel.matrix, matrix);

  while (state.KeepRunning()) {
    Kokkos::parallel_for("invert", Kokkos::RangePolicy<ExecutionSpace>(0, nodes / lanes), kernel);
    Kokkos::fence();
  }
  state.SetItemsProcessed(state.iterations() * nodes);
  const auto inverse = Kokkos::create_mirror_view(kernel.inverse);
  Kokkos::deep_copy(inverse, kernel.inverse);
  if (!(inversion_error(m, matrix, inverse) < 1e-5)) state.SkipWithError("the inverse is wrong");
}

void sizes(benchmark::internal::Benchmark* run) {
  run->RangeMultiplier(2)->Range(2, 16)->ArgName("fields")->UseRealTime()->Unit(benchmark::kMicrosecond);
}

BENCHMARK_TEMPLATE(invert, InLanes)->Name("invert/kiln")->Apply(sizes);
BENCHMARK_TEMPLATE(invert, ByNode)->Name("invert/kokkos_batched")->Apply(sizes);

}  // namespace
}  // namespace kiln::perf
