#include "kiln/time/detail/stall_watch.hpp"

#include <algorithm>
#include <utility>

namespace kiln::detail {
namespace {

// So many that a hard moment of a sound run has passed in between.
constexpr int attempts_between_looks = 5000;
constexpr int failures_between_looks = 100;
// A switch may turn often, unless the rest of the run would then take more steps than these.
constexpr double most_chattering_steps = 1e6;

}  // namespace

bool StallWatch::is_crawling(double t, double end, Status& cause) {
  const bool failing = counts_.failures >= failures_between_looks;
  if (++counts_.attempts < attempts_between_looks && !failing) return false;
  const double progress = t - counts_.since;
  // A field that a bound holds back creeps on, by steps whose excess is within the tolerance.
  const bool held = failing && counts_.last_failure.cause() == Cause::out_of_bounds;
  // Otherwise the steps crawl if they cover a negligible part of what is left, and of the run so far.
  const double too_little = (held ? 1e-2 : 1e-5) * min(end - t, (failing ? 1 : 1e3) * (t - options_.start));
  // A switch that holds a field at its threshold turns at every step, for ever.
  const unsigned switches = equations_.structure().switches;
  const bool chatters = switches != 0 && options_.step == 0 &&
                        4 * (counts_.failures + counts_.rejections) > counts_.attempts &&
                        progress * most_chattering_steps < (end - t) * counts_.attempts;
  const bool crawling =
      chatters || (progress < too_little && (options_.step == 0 || progress < options_.step));
  if (crawling && failing) cause = counts_.last_failure;
  if (chatters) {
    int field = norm_.worst_field();
    while (!has_bit(switches, field)) field = (field + 1) % equations_.fields();
    cause = Status(Cause::stalled,
                   "the switch on a field in the formulas of '%s' chatters at t = %.9g: it turns on and off "
                   "at every step; smooth it, as by (1 + tanh((limit - u)/width))/2",
                   equations_.name(field), t);
    chatters_ = true;
  }
  counts_ = {t};
  return crawling;
}

Status StallWatch::explain(const Status& last, double t, const ConstFieldsView& u,
                           const ConstFieldsView& start) {
  if (std::exchange(chatters_, false)) return last;
  const bool growing = norm_.is_growing();
  if (!last && (last.cause() != Cause::stalled || !growing)) return last;
  const int field = norm_.worst_field();
  const Index at = field * equations_.layout().pitch;
  const Vectors<double> vectors{equations_.executor(), equations_.layout(), 1, equations_.free_box(field)};
  const Place place =
      equations_.place(std::max<Index>(0, vectors.locate_largest(u.from(at), start.from(at)).where));
  if (growing) {
    return Status(Cause::blow_up, "'%s' blows up at %s, t = %.9g: it grows faster than any step can follow",
                  equations_.name(field), place.text, t);
  }
  // The times at which a formula jumps are known, and are breaks already.
  const char* advice = equations_.structure().jumps_known
                           ? "the equation is singular in that state, or too steep for the tolerance"
                           : "if the data jump there, list the time in breaks";
  return Status(Cause::stalled, "no step is short enough for '%s' at %s, t = %.9g; %s",
                equations_.name(field), place.text, t, advice);
}

void StallWatch::transfer(Archive& archive) {
  archive.number("stepper/watched_since", counts_.since);
  archive.number("stepper/attempts", counts_.attempts);
  archive.number("stepper/failures", counts_.failures);
  if (archive.has("stepper/rejections")) archive.number("stepper/rejections", counts_.rejections);
}

}  // namespace kiln::detail
