// The free memory, from copies of the kernel's files.

#include "kiln/core/detail/host_memory.hpp"

#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <map>

#include "support/catch.hpp"

namespace kiln::test::host_memory_tests {

std::size_t free_with(std::map<std::string, std::string> files, std::size_t enough = 1ULL << 60) {
  const auto root = std::filesystem::temp_directory_path() / ("kiln-memory-" + std::to_string(getpid()));
  files["proc/meminfo"] = "MemTotal: 900 kB\nMemAvailable: 100 kB\n";
  for (const auto& [name, text] : files) {
    std::filesystem::create_directories((root / name).parent_path());
    std::ofstream(root / name) << text;
  }
  const std::size_t found = detail::free_host_memory(root.string(), enough);
  std::filesystem::remove_all(root);
  return found;
}

TEST_CASE("The free memory is the least that any group around the process has left", "[arena]") {
  CHECK(free_with({}) == 102400);
  CHECK(free_with({{"proc/self/cgroup", "0::/slurm/job_7/task_0\n"},
                   {"sys/fs/cgroup/slurm/job_7/task_0/memory.max", "max\n"},
                   {"sys/fs/cgroup/slurm/job_7/memory.max", "5000\n"},
                   {"sys/fs/cgroup/slurm/job_7/memory.stat", "anon 1000\nfile 3000\n"},
                   {"sys/fs/cgroup/slurm/job_8/memory.max", "10\n"},
                   {"sys/fs/cgroup/slurm/memory.max", "9000\n"}}) == 4000);
  CHECK(free_with({{"proc/self/cgroup", "5:cpu:/other\n4:memory:/job\n0::/\n"},
                   {"sys/fs/cgroup/memory/other/memory.limit_in_bytes", "10\n"},
                   {"sys/fs/cgroup/memory/job/memory.limit_in_bytes", "7000\n"},
                   {"sys/fs/cgroup/memory/job/memory.stat", "rss 5\ntotal_rss 500\n"}}) == 6500);
  CHECK(free_with({{"proc/self/cgroup", "0::/not/mounted\n"}, {"sys/fs/cgroup/memory.max", "3000\n"}}) ==
        3000);
}

TEST_CASE("A small need is met without the host's own figure, but not without the group's", "[arena]") {
  CHECK(free_with({}, 200000) == 200000);
  CHECK(free_with({{"proc/self/cgroup", "0::/\n"}, {"sys/fs/cgroup/memory.max", "3000\n"}}, 200000) == 3000);
}

}  // namespace kiln::test::host_memory_tests
