#pragma once

#include "kiln/problem/detail/finite_volume/terms.hpp"

namespace kiln::detail {

/// What a line has to keep to: the body, if `in_body`, and the outside of a region, unless that is -1.
struct Passage {
  bool in_body = true;
  int region = -1;

  KOKKOS_INLINE_FUNCTION bool operator==(const Passage& other) const {
    return in_body == other.in_body && region == other.region;
  }
};

/// Finds how far some lines keep to a Passage, for all at once. Where a formula has a level, secants through
/// that take the place of most halvings. The result for a line does not depend on the others.
template <class Problem, int Width = gathered_width<Problem>>
class Bisection {
 public:
  KOKKOS_INLINE_FUNCTION int count() const { return count_; }
  KOKKOS_INLINE_FUNCTION bool is_full() const { return count_ == Width; }

  /// Returns its number.
  KOKKOS_INLINE_FUNCTION int add(const Coordinates& from, const Coordinates& to) {
    for (int d = 0; d < 3; ++d) {
      from_[d][count_] = from[d];
      way_[d][count_] = to[d] - from[d];
    }
    return count_++;
  }

  /// Sets for each line a share of it that still passes, to so many binary digits, and forgets the lines.
  /// `sites` may be those of any strip.
  KILN_HOST_NOINLINE void find(const Terms<Problem, false>& terms, const Sites& sites, Passage passage,
                               int digits, double* shares) {
    const int count = Width == 1 ? 1 : count_;
    count_ = 0;
    const bool in_body = passage.in_body && terms.job.form[Term::body].present;
    const bool has_level = has_levels && in_body && passage.region < 0;
    const double step = 1.0 / (1 << digits);
    // Between these two it stops passing. Both are whole numbers of steps.
    double low[Width], high[Width];
    double tried[2][Width], level[2][Width];  // in the last two rounds
    for (int n = 0; n < count; ++n) {
      low[n] = 0;
      high[n] = 1 << digits;
    }
    Spots<Width> spots(sites, 0, count);
    for (int round = 0, open = digits; open > 0; ++round) {
      double* next = tried[round % 2];
      const bool guesses = has_level && round >= 2 && round < 2 + most_secants;
      if (guesses)
        find_secant_roots(count, tried[1 - round % 2], level[1 - round % 2], next, level[round % 2]);
      for (int n = 0; n < count; ++n) {
        const double middle = std::floor(0.5 * (low[n] + high[n]));
        const double guess = guesses ? next[n] : -1;
        const double within = min(max(std::floor(guess + 0.5), low[n] + 1), high[n] - 1);
        next[n] = ((guess > low[n] - 1) & (guess < high[n] + 1)) ? within : middle;
      }
      spots.move_to([&](int n) KILN_INLINE_LAMBDA {
        const double share = next[n] * step;
        return Coordinates{{from_[0][n] + share * way_[0][n], from_[1][n] + share * way_[1][n],
                            from_[2][n] + share * way_[2][n]}};
      });
      double passes[Width];
      test(terms, spots.sites(), {in_body, passage.region}, passes, has_level ? level[round % 2] : nullptr);
      open = 0;
      for (int n = 0; n < count; ++n) {
        const bool does_pass = abs(passes[n]) > 0;
        const bool is_settled = next[n] == low[n];
        high[n] = does_pass || is_settled ? high[n] : next[n];
        low[n] = does_pass ? next[n] : low[n];
        open += high[n] - low[n] > 1 ? 1 : 0;
      }
    }
    for (int n = 0; n < count; ++n) shares[n] = low[n] * step;
  }

 private:
  static constexpr bool has_levels = KILN_GPU == 0 && Problem::outline.is_broad;
  static constexpr int most_secants = 6;  // four are the rule; at a kink they may do worse than halvings

  // In place of the earlier points.
  KOKKOS_FORCEINLINE_FUNCTION static void find_secant_roots(int count, const double* later,
                                                            const double* later_level, double* earlier,
                                                            const double* earlier_level) {
    for (int n = 0; n < count; ++n)
      earlier[n] = later[n] - later_level[n] * (later[n] - earlier[n]) / (later_level[n] - earlier_level[n]);
  }

  KOKKOS_FORCEINLINE_FUNCTION static void test(const Terms<Problem, false>& terms, const Sites& sites,
                                               Passage passage, double* passes, double* level) {
    const int field = terms.job.field;
    if (level != nullptr)
      return terms.problem.template evaluate<has_levels>({Term::body, field}, sites, passes, level);
    for (int n = 0; n < sites.count; ++n) passes[n] = 1;
    if (passage.in_body) terms.problem.template evaluate<false>({Term::body, field}, sites, passes, nullptr);
    if (passage.region < 0) return;
    double within[Width];
    terms.problem.template evaluate<false>({Term::where, field, passage.region}, sites, within, nullptr);
    for (int n = 0; n < sites.count; ++n) passes[n] = within[n] == 0 ? passes[n] : 0;
  }

  int count_ = 0;
  double from_[3][Width], way_[3][Width];
};

}  // namespace kiln::detail
