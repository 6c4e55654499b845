#include "kiln/core/detail/host_memory.hpp"

#include <algorithm>
#include <cstdlib>
#include <limits>
#include <optional>

#ifdef __linux__
#include <fcntl.h>
#include <sys/sysinfo.h>
#include <unistd.h>
#endif

namespace kiln::detail {
namespace {

constexpr std::size_t no_limit = std::numeric_limits<std::size_t>::max();
// The first version writes a number near 2^63 for a group without a limit, whose use is slow to read.
constexpr std::size_t least_unlimited = no_limit / 4;

// The names in one version of the control groups. `in_use` leaves out the file cache, which gives way.
struct GroupFiles {
  const char *mount, *limit, *in_use;
};
constexpr GroupFiles first_version{"/sys/fs/cgroup/memory", "/memory.limit_in_bytes", "total_rss "};
constexpr GroupFiles second_version{"/sys/fs/cgroup", "/memory.max", "anon "};

// Empty if there is no such file. A stream would take longer, which a small solve notices.
std::string text_of([[maybe_unused]] const std::string& path) {
  std::string text;
#ifdef __linux__
  const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (file < 0) return text;
  char block[4096];
  for (ssize_t count = 0; (count = read(file, block, sizeof block)) > 0;) text.append(block, count);
  close(file);
#endif
  return text;
}

// The number on the line of a kernel's file that begins with `key`.
std::size_t read_figure(const std::string& path, const std::string& key, std::size_t otherwise) {
  const std::string text = '\n' + text_of(path);
  const std::size_t line = text.find('\n' + key);
  if (line == std::string::npos) return otherwise;
  const char* begin = text.c_str() + line + 1 + key.size();
  char* end = nullptr;
  const std::size_t figure = std::strtoull(begin, &end, 10);
  return end != begin ? figure : otherwise;
}

// Slurm and systemd set the limit on a group above the process's own. In a container, the mount is the group.
std::size_t left_in_groups(const std::string& root, const GroupFiles& files, std::string group) {
  std::size_t left = no_limit;
  for (;; group.erase(group.rfind('/'))) {
    std::string folder = root + files.mount;
    folder += group;
    if (const std::size_t limit = read_figure(folder + files.limit, "", no_limit); limit < least_unlimited)
      left = std::min(left, limit - std::min(limit, read_figure(folder + "/memory.stat", files.in_use, 0)));
    if (group.find('/') == std::string::npos) return left;
  }
}

// What the caches would give back is slow to read, and matters only if the unused memory falls short.
std::size_t left_on_host(const std::string& root, [[maybe_unused]] std::size_t enough) {
#ifdef __linux__
  struct sysinfo host = {};
  // Half of it covers the kernel's reserves.
  if (sysinfo(&host) == 0 && host.freeram / 2 * host.mem_unit >= enough) return enough;
#endif
  return read_figure(root + "/proc/meminfo", "MemAvailable:", no_limit / 1024) * 1024;
}

}  // namespace

std::size_t free_host_memory(const std::string& root, std::size_t enough) {
  const std::size_t left = left_on_host(root, enough);
  const std::string groups = text_of(root + "/proc/self/cgroup");
  // Each line is  number:controllers:group.  The second version names no controllers, and has the
  // memory's only if no line of the first does.
  std::optional<std::string> unified;
  for (std::size_t begin = 0, end = 0; begin < groups.size(); begin = end + 1) {
    end = std::min(groups.find('\n', begin), groups.size());
    const std::size_t first = groups.find(':', begin);
    const std::size_t second = first < end ? groups.find(':', first + 1) : end;
    if (second >= end) continue;
    const std::string controllers = groups.substr(first + 1, second - first - 1);
    const std::string group = groups.substr(second + 1, end - second - 1);
    if (controllers.empty()) unified = group;
    if (controllers.find("memory") != std::string::npos)
      return std::min(left, left_in_groups(root, first_version, group));
  }
  return unified ? std::min(left, left_in_groups(root, second_version, *unified)) : left;
}

}  // namespace kiln::detail
