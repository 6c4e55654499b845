#pragma once

#include "kiln/problem/detail/finite_volume/terms.hpp"

namespace kiln::detail {

/// Finds how far a line along one direction stays in the body, if `in_body`, and out of a region, unless that
/// is -1. A host finds several digits at once, since a formula costs little more at 32 points than at one.
template <class Problem>
class Bisection {
 public:
  /// `start` is the site at `from`.
  KOKKOS_INLINE_FUNCTION Bisection(const Terms<Problem, false>& terms, const Sites& start,
                                   const Coordinates& from, const Coordinates& to, bool in_body, int region)
      : terms_(terms),
        direction_(from[0] != to[0] ? 0 : (from[1] != to[1] ? 1 : 2)),
        from_(from[direction_]),
        length_(to[direction_] - from_),
        in_body_(in_body),
        region_(region),
        sites_(start) {
    sites_.along = terms.job.metrics.axis_of[direction_];
    sites_.count = points;
  }

  /// A share of the line at which it still does, to so many binary digits.
  KOKKOS_INLINE_FUNCTION double find(int digits) {
    const bool may_guess = has_levels && in_body_ && region_ < 0 && digits > 2 * at_once;
    double share = 0;
    double step = 1;
    for (int found = 0; found < digits; found += at_once) {
      step /= parts;
      const bool guesses = may_guess && found == 0;
      double level[imax(parts, 3)];
      const int passed = count_passing(share, step, guesses ? level : nullptr);
      share += passed * step;
      if (!guesses) continue;
      // The finest points around the level's root mostly have the surface between them.
      const double fine = 1.0 / (1 << digits);
      const double first = std::floor(root_near(level, passed) * step / fine - 0.5 * parts) * fine;
      if (!(first >= 0 && first + parts * fine <= 1 && abs(first - share) < 2 * step)) continue;
      const int more = count_passing(first, fine, nullptr);
      if (more > 0 && more < parts - 1) return first + more * fine;
    }
    return share;
  }

 private:
  static constexpr bool has_levels = KILN_GPU == 0 && Problem::outline.is_broad;
  static constexpr int at_once = KILN_GPU ? 1 : 5;
  static constexpr int parts = 1 << at_once;
  static constexpr int points = KILN_GPU ? 1 : parts;

  // Of the points that follow a share by steps, before the first that fails. The last counts as failing.
  KOKKOS_INLINE_FUNCTION int count_passing(double share, double step, double* level) {
    const FieldJob& job = terms_.job;
    double x[parts], truth[parts];
    for (int k = 0; k < points; ++k) x[k] = from_ + (share + (k + 1) * step) * length_;
    for (int k = 0; job.metrics.layout.periodic[direction_] && k < points; ++k)
      x[k] = wrapped(job.metrics, direction_, x[k]);
    sites_.coordinate = x;
    // By loops that vectorise: a search would mispredict its end.
    Index passed = parts - 1;
    const auto stop_at = [&](Index k) { passed = k < passed ? k : passed; };
    if (level != nullptr) {
      terms_.problem.template evaluate<has_levels>({Term::body, job.field}, sites_, truth, level);
    } else if (in_body_) {
      terms_.problem.template evaluate<false>({Term::body, job.field}, sites_, truth, nullptr);
    }
    for (Index k = 0; in_body_ && k < points; ++k) stop_at(abs(truth[k]) > 0 ? parts : k);
    if (region_ >= 0)
      terms_.problem.template evaluate<false>({Term::where, job.field, region_}, sites_, truth, nullptr);
    for (Index k = 0; region_ >= 0 && k < points; ++k) stop_at(truth[k] == 0 ? parts : k);
    sites_.coordinate = nullptr;
    return static_cast<int>(passed);
  }

  // That of the parabola through three levels around an entry, in steps from the line's start.
  KOKKOS_INLINE_FUNCTION static double root_near(const double* level, int entry) {
    const int k = imax(imin(entry, parts - 2), 1);
    const double slope = (level[k + 1] - level[k - 1]) / 2;
    const double bend = level[k + 1] - 2 * level[k] + level[k - 1];
    return k + 1 - level[k] / (slope - level[k] / slope * bend / 2);
  }

  const Terms<Problem, false>& terms_;
  int direction_;
  double from_, length_;
  bool in_body_;
  int region_;
  Sites sites_;
};

}  // namespace kiln::detail
