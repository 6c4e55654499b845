#pragma once

#include "kiln/problem/detail/finite_volume/terms.hpp"

namespace kiln::detail {

/// A term that is constant in each cell and uses no field, in the cells around a strip of nodes. Its means
/// over their control volumes and faces are then sums of four rows, in place of eight evaluations for each.
/// It has room for `Places` rows, and keeps them for later strips. A tile needs three more than it has rows.
template <int Places = 4>
class CellValues {
 public:
  template <class Problem, bool WithSlope>
  KILN_NOINLINE KOKKOS_FUNCTION void evaluate(const Terms<Problem, WithSlope>& terms, const Query& query,
                                              const Strip& strip) {
    metrics_ = &terms.job.metrics;
    const int key =
        (terms.slice.fields_before * term_count + static_cast<int>(query.term)) * 9 + query.component;
    if (key != key_ || strip.at[0] != strip_.at[0] || strip.count != strip_.count) {
      for (auto& held : held_) held[0] = -2;
    }
    key_ = key;
    strip_ = strip;
    for (int row = 0; row < rows(); ++row) {
      const int j = strip.at[1] + row % 2;
      const int k = strip.at[2] + row / 2;
      const int place = (j + k * (Places - 2)) % Places;
      rows_[row] = values_[place];
      if (held_[place][0] == j && held_[place][1] == k) continue;
      held_[place][0] = j;
      held_[place][1] = k;
      fill(terms, query, row, values_[place]);
      Index negative = 0;
      for (int n = 0; n <= strip.count; ++n) negative += values_[place][n] < 0 ? 1 : 0;
      has_negative_ = has_negative_ || negative > 0;
    }
  }

  /// In any row so far.
  KOKKOS_INLINE_FUNCTION bool has_negative() const { return has_negative_; }

  /// The means at node k of the strip.
  template <int Dim>
  struct Means {
    const double* rows[4];
    const double* upper_share;
    double y[2], z[2];  ///< the shares of the lower and the upper cells

    /// Over the face across the strip that lies in a cell.
    KOKKOS_INLINE_FUNCTION double across(int cell) const {
      const auto in_plane = [&](int row) {
        return Dim == 1 ? rows[0][cell] : y[0] * rows[row][cell] + y[1] * rows[row + 1][cell];
      };
      return Dim < 3 ? in_plane(0) : z[0] * in_plane(0) + z[1] * in_plane(2);
    }
    /// Over its control volume.
    KOKKOS_INLINE_FUNCTION double operator()(int k) const {
      return (1 - upper_share[k]) * across(k) + upper_share[k] * across(k + 1);
    }
    /// Over one of its faces.
    KOKKOS_FORCEINLINE_FUNCTION double operator()(int d, int side, int k) const {
      if (d == 0) return across(k + side);
      // Along the strip first, which the faces of a node then share.
      const auto along = [&](int row) KILN_INLINE_LAMBDA {
        return (1 - upper_share[k]) * rows[row][k] + upper_share[k] * rows[row][k + 1];
      };
      if (d == 2) return y[0] * along(2 * side) + y[1] * along(2 * side + 1);
      return Dim < 3 ? along(side) : z[0] * along(side) + z[1] * along(side + 2);
    }
    /// Over the faces on one side of direction 1 or 2, which are like the control volumes of a dimension
    /// less.
    KOKKOS_INLINE_FUNCTION Means<imax(Dim - 1, 1)> beside(int d, int side) const {
      if (d == 2) return {{rows[2 * side], rows[2 * side + 1]}, upper_share, {y[0], y[1]}, {}};
      return {{rows[side], rows[side + 2]}, upper_share, {z[0], z[1]}, {}};
    }
  };

  template <int Dim>
  KOKKOS_INLINE_FUNCTION Means<Dim> means() const {
    return {{rows_[0], rows_[1], rows_[2], rows_[3]},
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
      if (d == 0) return for_each_lane(nodes.count, [=](int k) { result[k] = mean.across(first + k + 1); });
      const auto chosen = mean.beside(d, side);
      for_each_lane(nodes.count, [=](int k) { result[k] = chosen(first + k); });
    });
  }

 private:
  static constexpr int row_pitch = KILN_GPU ? 2 : strip_width + 8;

  // From the cell below the first node. Beyond a wall there are no cells, and nothing has a share in them.
  template <class Problem, bool WithSlope>
  KOKKOS_INLINE_FUNCTION void fill(const Terms<Problem, WithSlope>& terms, const Query& query, int row,
                                   double* values) const {
    const Layout& layout = metrics_->layout;
    const int count = strip_.count;
    if (share(1, row % 2) * share(2, row / 2) == 0) {
      for (int k = 0; k <= count; ++k) values[k] = 0;
      return;
    }
    values[0] = values[count] = 0;
    const int begin = strip_.at[0] == 0 && !layout.periodic[0] ? 1 : 0;
    const int end = count + (strip_.at[0] + count == layout.nodes[0] && !layout.periodic[0] ? 0 : 1);
    for (int first = begin; first < end; first += strip_width) {
      Sites sites = terms.sites(
          {{strip_.at[0] + first, strip_.at[1], strip_.at[2]}, imin(strip_width, end - first), 1});
      terms.move_into_cells(sites, 7, 2 * row);
      terms.problem.template evaluate<false>(query, sites, values + first, nullptr);
    }
  }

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

  const GridMetrics* metrics_ = nullptr;
  const double* rows_[4] = {};
  Strip strip_ = {};
  bool has_negative_ = false;
  int key_ = -1;         ///< the term, its component and the time level
  int held_[Places][2];  ///< the node above each row of cells
  alignas(row_alignment) double values_[Places][row_pitch];
};

template <class Problem, bool WithSlope>
KILN_NOINLINE KOKKOS_FUNCTION void average_products(const Terms<Problem, WithSlope>& terms, Products products,
                                                    const Strip& strip, Samples<WithSlope>& out) {
  const FieldJob& job = terms.job;
  const Sites sites = terms.sites(strip);
  terms.evaluate(terms.query(Term::factor, products.first), sites, out);
  for (int n = products.first + 1; n < products.end; ++n) {
    alignas(row_alignment) double buffer[strip_width];
    const Index at =
        job.form.coefficients_before(n) * job.metrics.layout.pitch + job.metrics.layout.offset(strip.at);
    const double* mean =
        job.stored.coefficients != nullptr ? job.stored.coefficients.row(at, strip.count) : buffer;
    if (mean == buffer) {
      CellValues<> cells;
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

KOKKOS_INLINE_FUNCTION bool is_stored(const FieldJob& job, Term term) {
  return term == Term::capacity && job.stored.capacity != nullptr;
}

/// The mean over control volumes of a term that is made of cells' values. Returns false for any other.
template <class Problem, bool WithSlope>
KOKKOS_INLINE_FUNCTION bool average_over_cells(const Terms<Problem, WithSlope>& terms, const Query& query,
                                               const Strip& strip, Samples<WithSlope>& out) {
  const FieldJob& job = terms.job;
  const TermUse& use = job.form[query.term];
  const Products products = query.term == Term::source ? job.form.source_products : job.form.stored_products;
  const bool has_products = query.term == Term::source || query.term <= Term::storage;
  if (has_products && products.end > 0 && job.form[Term::coefficient].cellwise) {
    average_products(terms, products, strip, out);
  } else if (use.cellwise && use.fields == 0 && use.gradients == 0 && !is_stored(job, query.term)) {
    for (int k = 0; WithSlope && k < strip.count; ++k) out.slope[k] = 0;
    CellValues<> cells;
    cells.evaluate(terms, query, strip);
    cells.over_volumes(out.value);
  } else {
    return false;
  }
  if (terms.marks(strip) != nullptr) terms.trim(query, terms.sites(strip), out.value, out.slope);
  return true;
}

/// Terms::average over the control volumes of a strip, by the quickest way that the term allows.
template <class Problem, bool WithSlope>
KOKKOS_INLINE_FUNCTION void average_over_volumes(const Terms<Problem, WithSlope>& terms, const Query& query,
                                                 const Strip& strip, Samples<WithSlope>& out) {
  const FieldJob& job = terms.job;
  if constexpr (!is_lean<Problem>) {
    if (average_over_cells(terms, query, strip, out)) return;
  }
  if (!is_stored(job, query.term)) return terms.average(query, terms.sites(strip), out);
  const double* values = job.stored.capacity.row(job.metrics.layout.offset(strip.at), strip.count);
  for (int k = 0; k < strip.count; ++k) out.value[k] = values[k];
  for (int k = 0; WithSlope && k < strip.count; ++k) out.slope[k] = 0;
}

/// The control volumes of a strip, over GridMetrics::row_volume. `buffer` holds them if a body cuts any. What
/// it leaves out counts as a share `empty`.
template <class Problem, bool WithSlope>
KOKKOS_INLINE_FUNCTION const double* volume_row(const Terms<Problem, WithSlope>& terms, const Strip& strip,
                                                double* buffer, double empty = 0) {
  const GridMetrics& metrics = terms.job.metrics;
  const double* length = metrics.lines[0].volume.row(strip.at[0], strip.count);
  if (terms.marks(strip) == nullptr) {
    if constexpr (!is_lean<Problem> || !Problem::may_have_shape) return length;
    *buffer = *length;  // a thread keeps it in a register only if it is always used
    return buffer;
  }
  const float* share = terms.row(metrics.body.volume, strip);
  for (int k = 0; k < strip.count; ++k) buffer[k] = length[k] * (share[k] > 0 ? share[k] : empty);
  return buffer;
}

}  // namespace kiln::detail
