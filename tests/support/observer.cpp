#include "support/observer.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <map>
#include <string>
#include <string_view>

#include "kiln/core/detail/kokkos.hpp"

namespace kiln::test {
namespace {

struct Pages {
  char* begin;
  std::size_t bytes;

  void allow(bool access) const {
    if (mprotect(begin, bytes, access ? PROT_READ | PROT_WRITE : PROT_NONE) == 0) return;
    std::perror("mprotect");
    std::abort();
  }
};

Events seen;
bool guarded = false;
int depth = 0;  // a deep copy may launch a kernel
std::map<const void*, Pages> arenas;

// Two system calls per kernel would take most of the suite's time. The host code between a cycle's kernels is
// the same every time, so it is watched only for the first repeats. After a reduction, where the host
// decides what comes next, it is always watched.
constexpr int watched_repeats = 100;
std::map<std::string, int> repeats;  // by label, since the last arena was made
bool readable = false;
bool watch_next = true;

void allow_all(bool access) {
  if (access == readable) return;
  readable = access;
  for (const auto& arena : arenas) arena.second.allow(access);
}

void enter(bool watch) {
  if (depth++ > 0) return;
  watch_next = watch;
  allow_all(true);
}

void leave() {
  if (--depth == 0 && watch_next) allow_all(false);
}

using Space = Kokkos::Tools::SpaceHandle;

void on_allocate(Space /*space*/, const char* label, const void* block, std::uint64_t bytes) {
  ++seen.allocations;
  seen.allocated_bytes += bytes;
  if (!guarded || std::string_view(label) != "kiln.arena") return;
  // The block starts with a header, which Kokkos itself reads from the host.
  constexpr std::uintptr_t header = 256;
  const auto page = static_cast<std::uintptr_t>(sysconf(_SC_PAGESIZE));
  const auto address = reinterpret_cast<std::uintptr_t>(block);
  const std::uintptr_t first = (address + header + page - 1) / page * page;
  const std::uintptr_t last = (address + bytes) / page * page;
  if (first >= last) return;
  const Pages pages{static_cast<char*>(const_cast<void*>(block)) + (first - address), last - first};
  repeats.clear();
  allow_all(false);
  arenas.emplace(block, pages);
  pages.allow(false);
}

void on_deallocate(Space /*space*/, const char* /*label*/, const void* block, std::uint64_t /*bytes*/) {
  if (const auto arena = arenas.extract(block)) arena.mapped().allow(true);
}

void on_kernel(const char* label, std::uint32_t /*device*/, std::uint64_t* /*id*/) {
  ++seen.kernels;
  enter(!guarded || ++repeats[label] <= watched_repeats);
}

void on_reduction(const char* /*label*/, std::uint32_t /*device*/, std::uint64_t* /*id*/) {
  ++seen.reductions;
  ++seen.kernels;
  enter(true);
}

void on_kernel_end(std::uint64_t /*id*/) { leave(); }

void on_deep_copy(Space /*to_space*/, const char* /*to_label*/, const void* /*to*/, Space /*from_space*/,
                  const char* /*from_label*/, const void* /*from*/, std::uint64_t /*bytes*/) {
  ++seen.deep_copies;
  enter(true);
}

// Kokkos does more work while any callback is set, so they are off unless needed.
void listen(bool on) {
  namespace tools = Kokkos::Tools::Experimental;
  tools::set_allocate_data_callback(on ? on_allocate : nullptr);
  tools::set_deallocate_data_callback(on ? on_deallocate : nullptr);
  tools::set_begin_parallel_for_callback(on ? on_kernel : nullptr);
  tools::set_end_parallel_for_callback(on ? on_kernel_end : nullptr);
  tools::set_begin_parallel_reduce_callback(on ? on_reduction : nullptr);
  tools::set_end_parallel_reduce_callback(on ? on_kernel_end : nullptr);
  tools::set_begin_parallel_scan_callback(on ? on_kernel : nullptr);
  tools::set_end_parallel_scan_callback(on ? on_kernel_end : nullptr);
  tools::set_begin_deep_copy_callback(on ? on_deep_copy : nullptr);
  tools::set_end_deep_copy_callback(on ? leave : nullptr);
}

}  // namespace

Observer::Observer() {
  seen = {};
  listen(true);
}

Observer::~Observer() { listen(guarded); }

Events Observer::events() const { return seen; }

void guard_arenas() {
  guarded = KILN_GPU == 0;
  listen(guarded);
}

bool arenas_are_guarded() { return guarded; }

}  // namespace kiln::test
