#include "kiln/core/detail/profile.hpp"

#include <cstring>

#include "kiln/core/detail/kokkos.hpp"

namespace kiln::detail {
namespace {

thread_local Profile* active = nullptr;

}  // namespace

Profile::Profile() { active = this; }
Profile::~Profile() { active = nullptr; }

Profile::Entry* Profile::find(const char* stage, int level) {
  for (int n = 0; n < count_; ++n) {
    if (entries_[n].level == level && std::strcmp(entries_[n].stage, stage) == 0) return &entries_[n];
  }
  if (count_ == static_cast<int>(entries_.size())) return nullptr;
  entries_[count_] = {stage, level};
  return &entries_[count_++];
}

void Profile::switch_to(Entry* next) {
  if (KILN_GPU != 0) Kokkos::fence();
  const auto now = std::chrono::steady_clock::now();
  if (running_ != nullptr) running_->seconds += std::chrono::duration<double>(now - since_).count();
  running_ = next;
  since_ = now;
}

Timed::Timed(const char* stage, int level) {
  Kokkos::Tools::pushRegion(stage);
  if (active == nullptr || (active->running_ != nullptr && active->running_->level >= 0)) return;
  Profile::Entry* entry = active->find(stage, level);
  if (entry == nullptr) return;
  ++entry->calls;
  profile_ = active;
  outer_ = profile_->running_;
  profile_->switch_to(entry);
}

Timed::~Timed() {
  if (profile_ != nullptr) profile_->switch_to(outer_);
  Kokkos::Tools::popRegion();
}

}  // namespace kiln::detail
