#pragma once
// Working on what a field stores, in place of the field. That stays smooth in time through a latent heat.

#include "kiln/problem/detail/finite_volume/cell_values.hpp"
#include "kiln/problem/detail/finite_volume/rows.hpp"

namespace kiln::detail {

/// A storage that depends on its own field alone, along a strip at one time.
template <class Problem>
class StorageLaw {
 public:
  /// Evaluates it and its slope at the job's own state.
  KOKKOS_INLINE_FUNCTION StorageLaw(const Problem& problem, const FieldJob& job, const Strip& strip,
                                    bool fetches = true)
      : problem_(problem), job_(job), strip_(strip), u_(row(job.u, fetches)) {
    evaluate(job.equation.t, u_, own_);
    for (int k = 0; k < strip.count; ++k) per_capacity_[k] = 1 / own_.slope[k];
  }

  /// The strip in an array of all fields. If it `fetches`, it starts loading the same place in the next row.
  template <class T>
  KOKKOS_INLINE_FUNCTION T* row(const ArrayView<T>& array, bool fetches = true) const {
    const Layout& layout = job_.metrics.layout;
    if (fetches && layout.is_large())
      prefetch_strip(layout, array, job_.field,
                     strip_.moved(layout.dim > 1 ? 1 : 0, layout.dim > 1 ? 1 : strip_.count));
    return array.row(job_.field * layout.pitch + layout.offset(strip_.at), strip_.count);
  }
  KOKKOS_INLINE_FUNCTION const double* stored() const { return own_.value; }
  /// One over the slope.
  KOKKOS_INLINE_FUNCTION const double* per_capacity() const { return per_capacity_; }

  template <bool WithSlope>
  KILN_NOINLINE KOKKOS_FUNCTION void evaluate(double t, const double* state, Samples<WithSlope>& out) const {
    const TimeSlice slice{{t, 0, 1}};
    const Terms<Problem, WithSlope> terms{problem_, job_, slice, job_.field, state};
    average_over_volumes(terms, terms.query(Term::storage), strip_, out);
  }

  /// Sets `next` to the state within the bounds that stores `change` more than the job's own. Where there is
  /// none, the node keeps its value, and that is noted as a fault.
  KILN_NOINLINE KOKKOS_FUNCTION void invert(const double* change, double lowest, double highest, double* next,
                                            Reduction& totals) const {
    const int count = strip_.count;
    const double* u = u_;
    KILN_INDEPENDENT
    for (int k = 0; k < count; ++k) next[k] = min(max(u[k] + change[k] * per_capacity_[k], lowest), highest);
    Samples<false> reached;
    evaluate(job_.equation.t, next, reached);
    // One step of Newton's method nearly always serves. A second, with the same slope, then costs nothing.
    alignas(row_alignment) double open[strip_width];
    Index opened = 0;
    KILN_INDEPENDENT
    for (int k = 0; k < count; ++k) {
      const double miss = change[k] - (reached.value[k] - own_.value[k]);
      const bool is_found =
          is_near(miss, change[k], own_.value[k], own_.slope[k] * u[k]) & (own_.slope[k] > 0);
      next[k] = min(max(next[k] + (is_found ? miss * per_capacity_[k] : 0), lowest), highest);
      open[k] = is_found ? 0 : 1;
      opened += is_found ? 0 : 1;
    }
    if (opened > 0) search(change, lowest, highest, open, next, totals);
  }

 private:
  // What is left of the change after the next step is then a millionth where the law is smooth.
  KOKKOS_FORCEINLINE_FUNCTION static bool is_near(double miss, double change, double stored, double moment) {
    return abs(miss) <= 1e-3 * abs(change) + 8 * epsilon * (abs(stored) + abs(moment));
  }

  // Across a kink, for the `open` nodes: Newton's method within a bracket, which is halved if a step leaves
  // it.
  KILN_NOINLINE KOKKOS_FUNCTION void search(const double* change, double lowest, double highest,
                                            const double* open, double* next, Reduction& totals) const {
    constexpr int most_steps = 50;  // halvings, from a whole change to rounding
    struct Bracket {
      int k;
      double near, far;  // short of the root, and beyond it
    };
    Bracket brackets[strip_width];
    int left = 0;
    const auto give_up = [&](int k) {
      next[k] = u_[k];
      note_fault(totals, job_.metrics.layout, strip_, k, Fault::negative_capacity);
    };
    for (int k = 0; k < strip_.count; ++k) {
      if (open[k] == 0) continue;
      if (own_.slope[k] > 0 && is_finite(next[k])) {
        brackets[left++] = {k, u_[k], change[k] > 0 ? highest : lowest};
      } else {
        give_up(k);
      }
    }
    for (int step = 0; left > 0; ++step) {
      Samples<true> reached;
      evaluate(job_.equation.t, next, reached);
      int kept = 0;
      for (int n = 0; n < left; ++n) {
        Bracket bracket = brackets[n];
        const int k = bracket.k;
        const double miss = change[k] - (reached.value[k] - own_.value[k]);
        const double newton = next[k] + miss / reached.slope[k];
        (miss * change[k] > 0 ? bracket.near : bracket.far) = next[k];
        const bool is_inside =
            newton > min(bracket.near, bracket.far) && newton < max(bracket.near, bracket.far);
        if (is_near(miss, change[k], own_.value[k], reached.slope[k] * next[k])) {
          if (is_inside) next[k] = newton;
          continue;
        }
        next[k] = is_inside ? newton : (bracket.near + bracket.far) / 2;
        if (is_finite(next[k]) && bracket.near != bracket.far && step < most_steps) {
          brackets[kept++] = bracket;
        } else {
          give_up(k);
        }
      }
      left = kept;
    }
  }

  Samples<true> own_;
  alignas(row_alignment) double per_capacity_[strip_width];
  const Problem& problem_;
  const FieldJob& job_;
  const Strip& strip_;
  const double* u_;
};

template <class Problem>
struct StorageBlendKernel {
  static constexpr const char* label = "kiln.storage";
  Captured<Problem> problem;
  Captured<StorageBlendJob> job;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Reduction& totals) const {
    const StorageLaw<Problem> law(problem, job, strip);
    const int count = strip.count;
    const double* own = law.stored();
    Samples<false> stored[StorageBlendJob::most_states];
    const double* rows[StorageBlendJob::most_states];
    for (int n = 0; n < StorageBlendJob::most_states; ++n) {
      rows[n] = n < job.count ? law.row(job.states[n].values) : own;
      if (n >= job.count || job.states[n].is_stored) continue;
      law.evaluate(job.states[n].t, rows[n], stored[n]);
      rows[n] = stored[n].value;
    }
    alignas(row_alignment) double sums[StorageBlendJob::sums][strip_width];
    add_up<at_once>(0, own, rows, sums, count);
    if (job.count > at_once) add_up<StorageBlendJob::most_states - at_once>(at_once, own, rows, sums, count);
    if (job.kept != nullptr) {
      double* kept = law.row(job.kept);
      for (int k = 0; k < count; ++k) kept[k] = own[k];
    }
    if (job.guess == nullptr) {
      const Marks* marks = row_of_marks(job.metrics.body.marks, job.metrics.layout, job.field, strip);
      for (int k = 0; marks != nullptr && k < count; ++k) {
        if (!has_time_error(marks[k])) sums[0][k] = sums[1][k] = sums[2][k] = 0;
      }
      for (int sum = 0; sum < StorageBlendJob::sums; ++sum)
        totals.sum[sum] += sum_of_squares(sums[sum], law.per_capacity(), count);
      return;
    }
    law.invert(sums[0], job.lowest, job.highest, law.row(job.guess), totals);
    if (job.known == nullptr) return;
    double* known = law.row(job.known);
    for (int k = 0; k < count; ++k) known[k] = own[k] + sums[1][k];
  }

 private:
  static constexpr int at_once = 4;  // states in a loop: all that the second order has

  template <int States>
  KOKKOS_FORCEINLINE_FUNCTION void add_up(int first, const double* own, const double* const* stored,
                                          double (*sums)[strip_width], int count) const {
    const double* rows[States];
    double weights[States][StorageBlendJob::sums];
    for (int n = 0; n < States; ++n) {
      rows[n] = stored[first + n];
      for (int sum = 0; sum < StorageBlendJob::sums; ++sum)
        weights[n][sum] = job.states[first + n].weights[sum];
    }
    KILN_INDEPENDENT
    for (int k = 0; k < count; ++k) {
      KILN_UNROLL
      for (int sum = 0; sum < StorageBlendJob::sums; ++sum) {
        double total = first > 0 ? sums[sum][k] : 0;
        KILN_UNROLL
        for (int n = 0; n < States; ++n) total += weights[n][sum] * (rows[n][k] - own[k]);
        sums[sum][k] = total;
      }
    }
  }

  // Of values[k] * factors[k].
  KOKKOS_INLINE_FUNCTION static double sum_of_squares(const double* values, const double* factors,
                                                      int count) {
    double squares = 0;
    KILN_SIMD_SUM(squares)
    for (int k = 0; k < count; ++k) squares += square(values[k] * factors[k]);
    return squares;
  }
};

}  // namespace kiln::detail
