#include "kiln_io/run/progress.hpp"

#include <unistd.h>

#include <cstdio>

namespace kiln::detail::io {

Progress::Progress(double start, double end, bool wanted)
    : start_(start), end_(end), visible_(wanted && isatty(STDERR_FILENO) != 0) {}

Progress::~Progress() { say(""); }

bool Progress::is_due() {
  if (!visible_ || std::chrono::steady_clock::now() < next_) return false;
  next_ = std::chrono::steady_clock::now() + std::chrono::milliseconds(100);
  return true;
}

CycleWatch Progress::follow(const char* activity) {
  say(activity);
  return CycleWatch([this, activity](const Counters& counters) { show(activity, counters); });
}

void Progress::show(const char* activity, const Counters& counters) {
  if (!is_due()) return;
  char line[128];
  const int length =
      std::snprintf(line, sizeof line, "%s: cycle %lld", activity, static_cast<long long>(counters.cycles));
  if (counters.newton_iterations > 0) {
    std::snprintf(line + length, sizeof line - length, ", Newton iteration %lld",
                  static_cast<long long>(counters.newton_iterations));
  }
  say(line);
}

void Progress::show(double time, const Counters& counters) {
  if (!is_due()) return;
  constexpr char bar[] = "##############################";
  constexpr int width = sizeof bar - 1;
  const double done = (time - start_) / (end_ - start_);
  char line[96];
  std::snprintf(line, sizeof line, "[%-*.*s] %3d%%  t = %.5g, step %lld", width,
                static_cast<int>(done * width), bar, static_cast<int>(100 * done), time,
                static_cast<long long>(counters.steps));
  say(line);
}

void Progress::say(const char* activity) const {
  if (visible_) std::fprintf(stderr, "\r%s\033[K", activity);
}

}  // namespace kiln::detail::io
