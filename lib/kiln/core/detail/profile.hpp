#pragma once

#include <array>
#include <chrono>

namespace kiln::detail {

/// Wall time by stage and level. While one lives, every Timed scope of its thread adds to it.
class Profile {
 public:
  struct Entry {
    const char* stage = nullptr;
    int level = -1;  ///< 0 is the finest; -1 for a stage outside the cycle
    long calls = 0;
    double seconds = 0;  ///< without those of the stages inside it
  };

  Profile();
  Profile(const Profile&) = delete;
  Profile& operator=(const Profile&) = delete;
  ~Profile();

  /// In the order of their first call.
  const Entry* begin() const { return entries_.data(); }
  const Entry* end() const { return entries_.data() + count_; }

 private:
  friend class Timed;
  Entry* find(const char* stage, int level);
  void switch_to(Entry* next);

  std::array<Entry, 512> entries_;
  int count_ = 0;
  Entry* running_ = nullptr;
  std::chrono::steady_clock::time_point since_;
};

/// Books the time for which it lives under a stage. Whatever runs inside a level counts for that level.
/// If a Kokkos tool is loaded, the stage is also a profiling region. A name of over 15 characters would
/// allocate.
class Timed {
 public:
  explicit Timed(const char* stage, int level = -1);
  Timed(const Timed&) = delete;
  Timed& operator=(const Timed&) = delete;
  ~Timed();

 private:
  Profile* profile_ = nullptr;
  Profile::Entry* outer_ = nullptr;
};

}  // namespace kiln::detail
