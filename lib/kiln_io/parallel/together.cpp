#include "kiln_io/parallel/together.hpp"

#include <new>

#include "kiln_io/failure.hpp"

namespace kiln::detail::io {

void broadcast(const Ranks& ranks, std::string& text, int from) {
  std::size_t length = text.size();
  ranks.broadcast(&length, sizeof length, from);
  text.resize(length);
  ranks.broadcast(text.data(), length, from);
}

void together(const Ranks& ranks, const std::function<void()>& work) {
  if (ranks.count() == 1) return work();
  Outcome outcome = Outcome::ok;
  std::string message;
  try {
    work();
  } catch (const Failure& failure) {
    outcome = failure.outcome();
    message = failure.what();
  } catch (const std::bad_alloc&) {
    outcome = Outcome::out_of_memory;
    message = "kiln: the system refused memory outside the solver's arena";
  }
  const int failed = ranks.first(outcome != Outcome::ok);
  if (failed < 0) return;
  ranks.broadcast(&outcome, sizeof outcome, failed);
  broadcast(ranks, message, failed);
  throw Failure(outcome, failed == 0 ? message : message + " (on rank " + std::to_string(failed) + ")");
}

void on_first_rank(const Ranks& ranks, const std::function<void()>& work) {
  together(ranks, [&] {
    if (ranks.rank() == 0) work();
  });
}

}  // namespace kiln::detail::io
