#pragma once

#include "kiln/problem/detail/finite_volume/terms.hpp"

namespace kiln::detail {

/// A term that is constant in each cell and uses no field, in the cells around a strip of nodes. Its means
/// over their control volumes and faces are then sums of four rows, in place of eight evaluations for each.
class CellValues {
 public:
  template <class Problem, bool WithSlope>
  KILN_NOINLINE KOKKOS_FUNCTION void evaluate(const Terms<Problem, WithSlope>& terms, const Query& query,
                                              const Strip& strip) {
    metrics_ = &terms.job.metrics;
    strip_ = strip;
    // Beyond a wall there are no cells, and nothing has a share in them.
    const Layout& layout = metrics_->layout;
    const int begin = strip.at[0] == 0 && !layout.periodic[0] ? 1 : 0;
    const int end =
        strip.count + (strip.at[0] + strip.count == layout.nodes[0] && !layout.periodic[0] ? 0 : 1);
    for (int first = begin; first < end; first += strip_width) {
      const Sites nodes =
          terms.sites({{strip.at[0] + first, strip.at[1], strip.at[2]}, imin(strip_width, end - first), 1});
      for (int row = 0; row < rows(); ++row) {
        if (first == begin) values_[row][0] = values_[row][strip.count] = 0;
        if (share(1, row % 2) * share(2, row / 2) == 0) {
          for (int k = 0; k <= strip.count; ++k) values_[row][k] = 0;
          continue;
        }
        Sites sites = nodes;
        terms.move_into_cells(sites, 7, 2 * row);
        terms.problem.template evaluate<false>(query, sites, values_[row] + first, nullptr);
      }
    }
  }

  /// The means at node k of the strip.
  template <int Dim>
  struct Means {
    const double* values;
    const double* upper_share;
    double y[2], z[2];  ///< the shares of the lower and the upper cells

    /// Over its face on one side of a direction.
    KOKKOS_INLINE_FUNCTION double operator()(int d, int side, int k) const {
      if (d == 0) return across(0, 0, k + side);
      return (1 - upper_share[k]) * across(d, side, k) + upper_share[k] * across(d, side, k + 1);
    }
    /// Over its control volume.
    KOKKOS_INLINE_FUNCTION double operator()(int k) const {
      return (1 - upper_share[k]) * across(0, 0, k) + upper_share[k] * across(0, 0, k + 1);
    }

   private:
    // Over the rows, or over those on one side of direction 1 or 2.
    KOKKOS_INLINE_FUNCTION double across(int d, int side, int cell) const {
      const auto in_plane = [&](int plane) {
        const double* lower = values + 2 * plane * row_pitch + cell;
        if (Dim == 1 || d == 1) return lower[Dim == 1 ? 0 : side * row_pitch];
        return y[0] * lower[0] + y[1] * lower[row_pitch];
      };
      if (Dim < 3 || d == 2) return in_plane(Dim < 3 ? 0 : side);
      return z[0] * in_plane(0) + z[1] * in_plane(1);
    }
  };

  template <int Dim>
  KOKKOS_INLINE_FUNCTION Means<Dim> means() const {
    return {values_[0],
            metrics_->lines[0].upper_share.row(strip_.at[0], strip_.count),
            {share(1, 0), share(1, 1)},
            {share(2, 0), share(2, 1)}};
  }

  KILN_NOINLINE KOKKOS_FUNCTION void over_volumes(double* result) const {
    with_means([&](const auto mean) { for_each_lane(strip_.count, [=](int k) { result[k] = mean(k); }); });
  }

  /// The means over the faces above some nodes, which lie in the strip or one below it along `d`.
  KILN_NOINLINE KOKKOS_FUNCTION void over_faces(const Strip& nodes, int d, double* result) const {
    const int first = nodes.at[0] - strip_.at[0];
    const int side = d == 0 ? 1 : nodes.at[d] - strip_.at[d] + 1;
    with_means([&](const auto mean) {
      if (d == 0) return for_each_lane(nodes.count, [=](int k) { result[k] = mean(0, 1, first + k); });
      if (d == 1) return for_each_lane(nodes.count, [=](int k) { result[k] = mean(1, side, first + k); });
      for_each_lane(nodes.count, [=](int k) { result[k] = mean(2, side, first + k); });
    });
  }

 private:
  static constexpr int row_pitch = KILN_GPU ? 2 : strip_width + 8;

  template <class Use>
  KOKKOS_INLINE_FUNCTION void with_means(const Use& use) const {
    if (metrics_->layout.dim == 3) return use(means<3>());
    if (metrics_->layout.dim == 2) return use(means<2>());
    use(means<1>());
  }

  KOKKOS_INLINE_FUNCTION int rows() const { return 1 << (metrics_->layout.dim - 1); }
  KOKKOS_INLINE_FUNCTION double share(int d, int side) const {
    if (d >= metrics_->layout.dim) return side == 0 ? 1 : 0;
    const double upper = metrics_->lines[d].upper_share[strip_.at[d]];
    return side == 0 ? 1 - upper : upper;
  }

  alignas(64) double values_[4][row_pitch];  ///< from the cell below the first node
  const GridMetrics* metrics_;
  Strip strip_;
};

template <class Problem, bool WithSlope>
KILN_NOINLINE KOKKOS_FUNCTION void average_products(const Terms<Problem, WithSlope>& terms, Products products,
                                                    const Strip& strip, Samples<WithSlope>& out) {
  const FieldJob& job = terms.job;
  const Sites sites = terms.sites(strip);
  terms.evaluate(terms.query(Term::factor, products.first), sites, out);
  for (int n = products.first + 1; n < products.end; ++n) {
    alignas(64) double buffer[strip_width];
    const Index at =
        job.form.coefficients_before(n) * job.metrics.layout.pitch + job.metrics.layout.offset(strip.at);
    const double* mean =
        job.stored.coefficients != nullptr ? job.stored.coefficients.row(at, strip.count) : buffer;
    if (mean == buffer) {
      CellValues cells;
      cells.evaluate(terms, terms.query(Term::coefficient, n), strip);
      cells.over_volumes(buffer);
    }
    Samples<WithSlope> factor;
    terms.evaluate(terms.query(Term::factor, n), sites, factor);
    // Where a material is absent, its law need not be a number.
    for (int k = 0; k < sites.count; ++k) out.value[k] += mean[k] * (mean[k] == 0 ? 0 : factor.value[k]);
    for (int k = 0; WithSlope && k < sites.count; ++k) out.slope[k] += mean[k] * factor.slope[k];
  }
}

/// Terms::average over the control volumes of a strip, by the quickest way that the term allows.
template <class Problem, bool WithSlope>
KOKKOS_INLINE_FUNCTION void average_over_volumes(const Terms<Problem, WithSlope>& terms, const Query& query,
                                                 const Strip& strip, Samples<WithSlope>& out) {
  const FieldJob& job = terms.job;
  const TermUse& use = job.form[query.term];
  const Products products = query.term == Term::source ? job.form.source_products : job.form.stored_products;
  const bool has_products = query.term == Term::source || query.term <= Term::storage;
  if (has_products && products.end > 0 && job.form[Term::coefficient].cellwise)
    return average_products(terms, products, strip, out);
  const bool stored = query.term == Term::capacity && job.stored.capacity != nullptr;
  if (!stored && !(use.cellwise && use.fields == 0 && use.gradients == 0))
    return terms.average(query, terms.sites(strip), out);
  for (int k = 0; WithSlope && k < strip.count; ++k) out.slope[k] = 0;
  if (stored) {
    const double* values = job.stored.capacity.row(job.metrics.layout.offset(strip.at), strip.count);
    for (int k = 0; k < strip.count; ++k) out.value[k] = values[k];
    return;
  }
  CellValues cells;
  cells.evaluate(terms, query, strip);
  cells.over_volumes(out.value);
}

}  // namespace kiln::detail
