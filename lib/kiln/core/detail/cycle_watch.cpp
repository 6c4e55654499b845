#include "kiln/core/detail/cycle_watch.hpp"

#include <utility>

namespace kiln::detail {
namespace {

thread_local CycleWatch* current = nullptr;

}  // namespace

CycleWatch::CycleWatch(std::function<void(const Counters&)> show)
    : show_(std::move(show)), outer_(std::exchange(current, this)) {}

CycleWatch::~CycleWatch() { current = outer_; }

void CycleWatch::notify(const Counters& counters) {
  for (const CycleWatch* watch = current; watch != nullptr; watch = watch->outer_) watch->show_(counters);
}

}  // namespace kiln::detail
