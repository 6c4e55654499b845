#include "kiln/core/detail/host_memory.hpp"

#include <algorithm>
#include <fstream>
#include <limits>

namespace kiln::detail {
namespace {

constexpr std::size_t no_limit = std::numeric_limits<std::size_t>::max();

// The names in one version of the control groups. `in_use` leaves out the file cache, which gives way.
struct GroupFiles {
  const char *mount, *limit, *in_use;
};
constexpr GroupFiles first_version{"/sys/fs/cgroup/memory", "/memory.limit_in_bytes", "total_rss"};
constexpr GroupFiles second_version{"/sys/fs/cgroup", "/memory.max", "anon"};

// The number that follows `key` in a file of the kernel's, or the first number if the key is empty.
std::size_t read_figure(const std::string& path, const std::string& key, std::size_t otherwise) {
  std::ifstream file(path);
  std::string word;
  while (word != key && file >> word) {
  }
  std::size_t figure = 0;
  return file >> figure ? figure : otherwise;
}

// Slurm and systemd set the limit on a group above the process's own. In a container, the mount is the group.
std::size_t left_in_groups(const std::string& root, const GroupFiles& files, std::string group) {
  std::size_t left = no_limit;
  for (;; group.erase(group.rfind('/'))) {
    std::string folder = root + files.mount;
    folder += group;
    if (const std::size_t limit = read_figure(folder + files.limit, "", no_limit); limit != no_limit)
      left = std::min(left, limit - std::min(limit, read_figure(folder + "/memory.stat", files.in_use, 0)));
    if (group.find('/') == std::string::npos) return left;
  }
}

}  // namespace

std::size_t free_host_memory(const std::string& root) {
  std::size_t left = read_figure(root + "/proc/meminfo", "MemAvailable:", no_limit / 1024) * 1024;
  std::ifstream groups(root + "/proc/self/cgroup");
  // Each line is  number:controllers:group.  The second version names no controllers.
  for (std::string number, controllers, group; std::getline(groups, number, ':') &&
                                               std::getline(groups, controllers, ':') &&
                                               std::getline(groups, group);) {
    if (controllers.empty()) left = std::min(left, left_in_groups(root, second_version, group));
    if (controllers.find("memory") != std::string::npos)
      left = std::min(left, left_in_groups(root, first_version, group));
  }
  return left;
}

}  // namespace kiln::detail
