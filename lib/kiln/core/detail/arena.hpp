#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "kiln/core/detail/array_view.hpp"
#include "kiln/core/memory.hpp"

namespace kiln::detail {

/// Hands out zeroed pieces of one block. Set-up code runs twice: against an arena that only counts, whose
/// pieces are null, and then against one of the size counted.
class Arena {
 public:
  /// An arena that only counts.
  Arena() = default;
  /// Uses `buffer` if it has data, and allocates otherwise. Throws Error if `bytes` cannot be had.
  Arena(std::size_t bytes, Buffer buffer, const ExecutionSpace& space = {});
  Arena(const Arena&) = delete;
  Arena& operator=(const Arena&) = delete;
  ~Arena();

  /// `count` values, booked under `name`; offsets count from `lead` values into them.
  template <class T>
  ArrayView<T> take(const char* name, Index count, Index lead = 0) {
    T* piece = static_cast<T*>(take_bytes(name, static_cast<std::size_t>(count) * sizeof(T)));
    return piece == nullptr ? ArrayView<T>() : ArrayView<T>(Unmanaged<T*>(piece, count), lead);
  }

  /// A copy of host values.
  template <class T>
  ArrayView<const T> upload(const char* name, const std::vector<T>& values, Index lead = 0) {
    const ArrayView<T> piece = take<T>(name, static_cast<Index>(values.size()), lead);
    if (piece != nullptr) copy_to_device(piece.view().data(), values.data(), values.size() * sizeof(T));
    return piece;
  }

  /// Pieces taken by `second` lie over those taken by `first`, for stages that are never live together.
  /// Neither may count on their contents, ghosts included. The plan books only what the larger one adds.
  template <class First, class Second>
  void share(const First& first, const Second& second) {
    const std::size_t start = next_;
    first();
    const std::size_t end = next_;
    next_ = start;
    second();
    if (next_ < end) next_ = end;
  }

  bool counting() const { return block_ == nullptr; }
  const MemoryPlan& plan() const { return plan_; }

 private:
  void* take_bytes(const char* name, std::size_t bytes);
  void copy_to_device(void* to, const void* from, std::size_t bytes);

  char* block_ = nullptr;
  std::size_t capacity_ = 0;
  std::size_t next_ = 0;  ///< the offset of the next piece
  bool owned_ = false;
  std::optional<ExecutionSpace> space_;  ///< which clears and fills the pieces
  MemoryPlan plan_;
};

/// Memory that can be allocated now without swapping: the device's on a GPU, and within the control
/// group's limit on a host. It is the share of one of so many ranks that use that memory. More than
/// `enough` need not count.
std::size_t free_memory(std::size_t enough, int sharers = 1);

/// Throws Error unless `bytes` fits the buffer if there is one, and the budget (0: the free memory).
void require_memory(std::size_t bytes, std::size_t budget, Buffer buffer);

/// Such as "1.50 GiB".
std::string format_bytes(std::size_t bytes);

}  // namespace kiln::detail
