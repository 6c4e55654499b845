#include "kiln/solve/detail/newton/update.hpp"

#include <algorithm>

#include "kiln/core/detail/profile.hpp"
#include "kiln/grid/detail/launch/launch.hpp"
#include "kiln/grid/detail/parallel/halo.hpp"

namespace kiln::detail {
namespace {

// u = from + damping * correction, within the bounds.
struct Correct {
  enum Sum { corrections_squared, solutions_squared, clipped_squared };
  enum Peak { greatest, minus_least };
  static constexpr const char* label = "kiln.correct";
  Strides layout;
  int field;
  bool has_long_rows;  ///< of several strips
  MixedPrecisionArray correction;
  double unit, damping, lowest, highest;
  double kept_below, kept_above;  ///< the least share of its distance from each bound that a node keeps
  ConstFieldsView from;
  FieldsView u;
  FieldsView backup;
  bool finds_range;
  ArrayView<const Marks> marks;
  Scope scope;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    const Index at = field * layout.pitch + layout.offset(strip.at);
    const int count = strip.count;
    if (layout.is_large()) {
      const Strip after = has_long_rows ? strip.moved(0, count) : strip.moved(1, 2);
      correction.prefetch(layout, field, after);
      prefetch_strip(layout, from, field, after);
      prefetch_strip(layout, backup, field, after);
    }
    alignas(row_alignment) double change[strip_width];
    correction.load(layout, field, strip, unit, change);
    const double* old = from.row(at, count);
    double* next = u.row(at, count);
    if (backup != nullptr) {
      double* kept = backup.row(at, count);
      KILN_SIMD
      for (int k = 0; k < count; ++k) kept[k] = old[k];
    }
    const Marks* own = row_of_marks(marks, layout, 0, strip);
    with_test(own, scope.mask, scope.wanted, [&](const auto counts) {
      if (lowest == -infinity && highest == infinity)
        return add<false>(count, counts, old, change, next, totals);
      add<true>(count, counts, old, change, next, totals);
    });
  }

  template <bool Clips, class Test>
  KOKKOS_FORCEINLINE_FUNCTION void add(int count, const Test counts, const double* old, const double* change,
                                       double* next, Reduction& totals) const {
    // Copies, so that the stores below cannot be thought to change them.
    const double factor = damping;
    const double low = (1 - kept_below) * lowest;
    const double high = (1 - kept_above) * highest;
    const double below = kept_below;
    const double above = kept_above;

    double corrections = 0;
    double solutions = 0;
    double clipped = 0;
    const auto correct = [=](int k, double& changes, double& sizes,
                             [[maybe_unused]] double& cuts) KILN_INLINE_LAMBDA {
      const double wanted = old[k] + factor * change[k];
      const double allowed = Clips ? min(max(wanted, below * old[k] + low), above * old[k] + high) : wanted;
      next[k] = counts(k) ? allowed : old[k];
      changes += square(counts(k) ? change[k] : 0);
      sizes += square(counts(k) ? allowed : 0);
      if constexpr (Clips) cuts += square(counts(k) ? wanted - allowed : 0);
    };
    const int whole = in_whole_vectors(count);
    KILN_SIMD_SUM(corrections, solutions, clipped)
    for (int k = 0; k < whole; ++k) correct(k, corrections, solutions, clipped);
    for (int k = whole; k < count; ++k) correct(k, corrections, solutions, clipped);
    totals.sum[corrections_squared] += corrections;
    totals.sum[solutions_squared] += solutions;
    totals.sum[clipped_squared] += clipped;
    if (finds_range) raise_to_range(next, count, totals, greatest, minus_least, counts);
  }
};

// A root has no slope at its edge, so Newton would leap from there and back for ever.
double kept_share(const Equations& equations, int field, double bound) {
  const auto& edges = equations.structure().edges;
  return !edges.empty() && std::count(edges[field].begin(), edges[field].end(), bound) > 0 ? 0.03 : 0;
}

}  // namespace

Update apply_correction(Equations& equations, const NewtonSystem& system, const Bounds& bounds,
                        double damping, const ConstFieldsView& from, const FieldsView& u,
                        const FieldsView& backup, bool finds_range) {
  const Timed timed("correction");
  Update update;
  for (int field = 0; field < equations.fields(); ++field) {
    const Correct kernel{equations.layout(),
                         field,
                         equations.layout().nodes[0] > strip_width,
                         system.correction(),
                         system.correction_unit(field),
                         damping,
                         bounds.lowest[field],
                         bounds.highest[field],
                         kept_share(equations, field, bounds.lowest[field]),
                         kept_share(equations, field, bounds.highest[field]),
                         from,
                         u,
                         backup,
                         finds_range,
                         equations.marks(field),
                         equations.scope()};
    const Reduction totals = equations.executor().run(task(kernel, equations.free_box(field)));
    update.correction[field] = sqrt(totals.sum[Correct::corrections_squared]);
    update.solution[field] = sqrt(totals.sum[Correct::solutions_squared]);
    update.variation[field] = max(0, totals.peak[Correct::greatest] + totals.peak[Correct::minus_least]) *
                              sqrt(static_cast<double>(equations.shapes().census(field).free));
    update.clipped[field] = sqrt(totals.sum[Correct::clipped_squared]);
  }
  fill_halo(equations.executor(), equations.layout(), u, equations.fields());
  return update;
}

}  // namespace kiln::detail
