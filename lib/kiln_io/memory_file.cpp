#include "kiln_io/memory_file.hpp"

#include <map>
#include <mutex>

namespace kiln::detail::io {
namespace {

struct MemoryFiles {
  std::mutex mutex;
  std::map<std::string, std::shared_ptr<std::string>> by_name;
  std::size_t made = 0;
};

MemoryFiles& memory_files() {
  static MemoryFiles files;
  return files;
}

}  // namespace

MemoryFile::MemoryFile(std::string bytes) {
  MemoryFiles& files = memory_files();
  const std::lock_guard lock(files.mutex);
  name_ = "<array " + std::to_string(++files.made) + ">";
  files.by_name[name_] = std::make_shared<std::string>(std::move(bytes));
}

MemoryFile::~MemoryFile() {
  const std::lock_guard lock(memory_files().mutex);
  memory_files().by_name.erase(name_);
}

std::shared_ptr<std::string> MemoryFile::find(const std::string& name) {
  MemoryFiles& files = memory_files();
  const std::lock_guard lock(files.mutex);
  const auto found = files.by_name.find(name);
  return found == files.by_name.end() ? nullptr : found->second;
}

}  // namespace kiln::detail::io
