#include "timing.hpp"

#include <algorithm>

namespace kiln::perf {
namespace {

constexpr int entries = 1 << 25;

struct Triad {
  // A host thread takes a run of entries, so that the loop vectorises.
  static constexpr int run = KILN_GPU ? 1 : 4096;
  double* a;
  const double* b;
  const double* c;

  KOKKOS_FUNCTION void operator()(int piece) const {
    KILN_SIMD
    for (int n = piece * run; n < (piece + 1) * run; ++n) a[n] = b[n] + 3 * c[n];
  }
};

}  // namespace

double triad_bandwidth() {
  using Array = Kokkos::View<double*, MemorySpace>;
  const Array a("a", entries);
  const Array b("b", entries);
  const Array c("c", entries);
  Kokkos::deep_copy(b, 1);
  Kokkos::deep_copy(c, 2);
  const Kokkos::RangePolicy<ExecutionSpace> pieces(0, entries / Triad::run);
  double best = detail::infinity;
  for (int pass = 0; pass < 5; ++pass) {
    best = std::min(best, seconds([&] {
                      Kokkos::parallel_for("triad", pieces, Triad{a.data(), b.data(), c.data()});
                    }));
  }
  return 24.0 * entries / best;
}

}  // namespace kiln::perf
