#include "kiln_io/run/checkpoint_clock.hpp"

#include <unistd.h>

#include <atomic>
#include <csignal>
#include <ctime>

namespace kiln::detail::io {
namespace {

std::atomic<std::time_t> signalled_at{0};
static_assert(decltype(signalled_at)::is_always_lock_free);
std::atomic<int> signal_number{0};
// The handlers that were there before.
struct sigaction on_terminate = {}, on_interrupt = {};

void restore_handlers() {
  sigaction(SIGTERM, &on_terminate, nullptr);
  sigaction(SIGINT, &on_interrupt, nullptr);
}

void note_signal(int number) {
  signal_number = number;
  const std::time_t now = std::time(nullptr);
  std::time_t first = 0;
  if (signalled_at.compare_exchange_strong(first, now)) return;
  // Ctrl-C again ends a step that takes too long. Not at once, since some launchers send each signal twice.
  if (number == SIGINT && now > first + 1) {
    std::signal(SIGINT, SIG_DFL);
    std::raise(SIGINT);
  }
}

}  // namespace

CheckpointClock::CheckpointClock(const ProblemFile& file, const Ranks& ranks) : file_(file), ranks_(ranks) {
  struct sigaction action = {};
  action.sa_handler = note_signal;
  action.sa_flags = SA_RESTART;
  sigaction(SIGTERM, &action, &on_terminate);
  sigaction(SIGINT, &action, &on_interrupt);
}

CheckpointClock::~CheckpointClock() {
  if (signalled_at == 0) restore_handlers();
}

void CheckpointClock::release_signals() {
  if (signalled_at.exchange(0) == 0) return;
  restore_handlers();
  kill(getpid(), signal_number);
}

CheckpointClock::Verdict CheckpointClock::after_step(double from, double to, bool is_last) {
  const CheckpointPolicy& policy = file_.checkpoint;
  const auto intervals = [&](double t) {
    return std::floor((t - file_.options.time.start) / policy.every + 1e-9);
  };
  const std::chrono::duration<double> waited = std::chrono::steady_clock::now() - saved_;
  const bool due =
      is_last || waited.count() >= policy.seconds || (policy.every > 0 && intervals(to) > intervals(from));
  Reduction own;
  own.sum[0] = signalled_at != 0 ? 1 : 0;
  own.sum[1] = due ? 1 : 0;
  const Reduction all = ranks_.sum(own);
  if (all.sum[0] > 0) return Verdict::save_and_stop;
  return all.sum[1] > 0 ? Verdict::save : Verdict::go_on;
}

}  // namespace kiln::detail::io
