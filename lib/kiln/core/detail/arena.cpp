#include "kiln/core/detail/arena.hpp"

#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <string_view>

#include "kiln/core/detail/device_memory.hpp"
#include "kiln/core/detail/host_memory.hpp"
#include "kiln/core/detail/profile.hpp"
#include "kiln/core/detail/require.hpp"

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace kiln::detail {
namespace {

// A cache line, and the widest vector.
constexpr std::size_t alignment = 64;

// Huge pages cut the cost of first touch, which is a tenth of a short solve even with them.
void ask_for_huge_pages([[maybe_unused]] char* block, [[maybe_unused]] std::size_t bytes) {
#if defined(MADV_HUGEPAGE) && !KILN_GPU
  constexpr std::size_t huge_page = std::size_t{2} << 20;
  const std::size_t skip = (huge_page - reinterpret_cast<std::uintptr_t>(block) % huge_page) % huge_page;
  if (bytes >= skip + huge_page) madvise(block + skip, (bytes - skip) / huge_page * huge_page, MADV_HUGEPAGE);
#endif
}

struct Clear {
  std::uint64_t* words;
  KOKKOS_INLINE_FUNCTION void operator()(Index word) const { words[word] = 0; }
};

// In parallel, so that each thread's share of an array lies in its own NUMA domain.
void clear(const ExecutionSpace& instance, void* piece, std::size_t bytes) {
  const Timed timed("first touch");
  const auto run = [&](auto space) {
    using Range = Kokkos::RangePolicy<decltype(space), Kokkos::IndexType<Index>>;
    Kokkos::parallel_for("kiln.clear", Range(space, 0, static_cast<Index>(bytes / sizeof(std::uint64_t))),
                         Clear{static_cast<std::uint64_t*>(piece)});
  };
#if defined(KOKKOS_ENABLE_SERIAL) && !KILN_GPU
  constexpr std::size_t least_for_threads = 1 << 18;  // less is not worth waking them for
  if (bytes < least_for_threads) return run(Kokkos::Serial());
#endif
  run(instance);
}

}  // namespace

Arena::Arena(std::size_t bytes, Buffer buffer, const ExecutionSpace& space)
    : block_(static_cast<char*>(buffer.data)), capacity_(bytes), space_(space) {
  if (block_ != nullptr) {
    require(reinterpret_cast<std::uintptr_t>(block_) % alignof(double) == 0,
            "the buffer is not aligned to %zu bytes", alignof(double));
    return;
  }
  try {
    block_ = static_cast<char*>(Kokkos::kokkos_malloc<MemorySpace>("kiln.arena", bytes));
  } catch (const std::exception&) {
    throw Error(Status(Code::out_of_memory, "the system refused %s", format_bytes(bytes).c_str()));
  }
  owned_ = true;
  ask_for_huge_pages(block_, bytes);
}

Arena::~Arena() {
  if (block_ != nullptr) Kokkos::fence();
  if (owned_) Kokkos::kokkos_free<MemorySpace>(block_);
}

void* Arena::take_bytes(const char* name, std::size_t bytes) {
  bytes = (bytes + alignment - 1) / alignment * alignment;
  if (bytes == 0) return nullptr;
  next_ += bytes;
  if (next_ > plan_.bytes) {
    auto item = std::find_if(
        plan_.items.begin(), plan_.items.end(),
        [wanted = std::string_view(name)](const MemoryPlan::Item& known) { return known.name == wanted; });
    if (item == plan_.items.end()) item = plan_.items.insert(item, {name, 0});
    item->bytes += next_ - plan_.bytes;
    plan_.bytes = next_;
  }
  if (counting()) return nullptr;
  if (plan_.bytes > capacity_) throw Error(Status(Code::out_of_memory, "'%s' overran the memory plan", name));
  char* piece = block_ + (next_ - bytes);
  clear(*space_, piece, bytes);
  return piece;
}

void Arena::copy_to_device(void* to, const void* from, std::size_t bytes) {
  using Host = Kokkos::View<const char*, Kokkos::HostSpace, Kokkos::MemoryTraits<Kokkos::Unmanaged>>;
  Kokkos::deep_copy(*space_, Unmanaged<char*>(static_cast<char*>(to), bytes),
                    Host(static_cast<const char*>(from), bytes));
  space_->fence();
}

std::size_t free_memory(std::size_t enough, int sharers) {
  if (KILN_GPU != 0) return current_device().share(sharers);
  return free_host_memory("", std::min(enough, SIZE_MAX / sharers) * sharers) / sharers;
}

void require_memory(std::size_t bytes, std::size_t budget, Buffer buffer) {
  const auto fit = [&](std::size_t limit, const char* what) {
    if (bytes <= limit) return;
    throw Error(Status(Code::out_of_memory, "the run needs at least %s (%zu bytes), but %s is %s",
                       format_bytes(bytes).c_str(), bytes, what, format_bytes(limit).c_str()));
  };
  if (budget != 0) fit(budget, "the memory budget");
  if (buffer.data != nullptr) {
    fit(buffer.bytes, "the buffer");
  } else {
    fit(free_memory(bytes), "the free memory");
  }
}

std::string format_bytes(std::size_t bytes) {
  constexpr const char* units[] = {"B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};
  auto amount = static_cast<double>(bytes);
  int unit = 0;
  for (; amount >= 1024; ++unit) amount /= 1024;
  char text[32];
  std::snprintf(text, sizeof text, "%.*f %s", unit == 0 ? 0 : 2, amount, units[unit]);
  return text;
}

}  // namespace kiln::detail
