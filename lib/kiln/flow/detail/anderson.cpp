#include "kiln/flow/detail/anderson.hpp"

#include "kiln/grid/detail/launch/launch.hpp"

namespace kiln::detail::flow {
namespace {

// Added to the diagonal of the products, in proportion, as the changes become nearly parallel.
constexpr double regularisation = 1e-10;

// By differences from the latest result, so that wall values stay exact.
struct Mix {
  static constexpr const char* label = "kiln.mix";
  Layout layout;
  FieldsView state;
  int count, latest;
  Kokkos::Array<FieldsView, Anderson::most_depth> results;
  double weights[Anderson::most_depth];

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    for (int field = 0; field < field_count; ++field) {
      const Index at = field * layout.pitch + layout.offset(strip.at);
      double* to = state.row(at, strip.count);
      const double* base = results[latest].row(at, strip.count);
      for (int n = 0; n < count; ++n) {
        const double* other = results[n].row(at, strip.count);
        const double weight = weights[n];
        KILN_SIMD
        for (int k = 0; k < strip.count; ++k) to[k] += weight * (other[k] - base[k]);
      }
    }
  }
};

}  // namespace

Anderson::Anderson(System& system, int depth, Arena& arena) : system_(system), depth_(depth) {
  for (int n = 0; n < depth; ++n) {
    changes_[n] = system.layout.take<double>(arena, "past cycles",
                                             Index{system.steps - 1} * field_count + measured_fields);
    if (depth > 1) results_[n] = system.take(arena, "past cycles");
  }
}

void Anderson::before_cycle() {
  system_.vectors(measured_fields).combine(changes_[count_ % depth_], 1, system_.state);
}

// The weights that sum to one and give the least mix of changes solve products * weights = constant.
bool Anderson::find_weights(int kept, double* weights) const {
  double a[most_depth][most_depth];
  for (int i = 0; i < kept; ++i) {
    for (int j = 0; j < kept; ++j) a[i][j] = products_[i][j] * (i == j ? 1 + regularisation : 1);
    weights[i] = 1;
  }
  for (int k = 0; k < kept; ++k) {
    if (!(a[k][k] > 0)) return false;
    for (int i = 0; i < kept; ++i) {
      const double multiplier = i == k ? 0 : a[i][k] / a[k][k];
      for (int j = k; j < kept; ++j) a[i][j] -= multiplier * a[k][j];
      weights[i] -= multiplier * weights[k];
    }
  }
  double sum = 0;
  for (int k = 0; k < kept; ++k) sum += weights[k] /= a[k][k];
  for (int k = 0; k < kept; ++k) weights[k] /= sum;
  return sum > 0 && is_finite(sum);
}

double Anderson::after_cycle() {
  const int latest = count_++ % depth_;
  const int kept = imin(count_, depth_);
  const Vectors<double> measured = system_.vectors(measured_fields);
  measured.combine(changes_[latest], 1, system_.state, -1, changes_[latest]);
  for (int n = 0; n < kept; ++n) {
    products_[n][latest] = products_[latest][n] =
        measured.products(changes_[latest], changes_[n]).sum[Product::xy];
  }
  if (depth_ > 1) system_.vectors().combine(results_[latest], 1, system_.state);

  Mix mix{system_.layout, system_.state, kept, latest, results_, {}};
  if (kept > 1 && find_weights(kept, mix.weights)) system_.executor.run(task(mix, system_.box(), kept));
  return sqrt(products_[latest][latest]);
}

}  // namespace kiln::detail::flow
