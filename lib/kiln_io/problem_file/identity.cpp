#include "kiln_io/problem_file/identity.hpp"

#include <zlib.h>

#include <algorithm>
#include <map>
#include <sstream>

#include "kiln_io/file.hpp"

namespace kiln::detail::io {
namespace {

using Settings = std::map<std::string, std::string>;

std::string checksum_of(const std::string& path) {
  File file(path, File::Mode::read);
  std::vector<Bytef> block(1 << 16);
  uLong sum = 0;
  while (const std::size_t bytes = file.read(block.data(), block.size()))
    sum = crc32_z(sum, block.data(), bytes);
  return "a file with CRC-32 " + std::to_string(sum);
}

// In these tables `file` is a name like any other.
bool names_formula(const std::string& path) {
  return path == "parameters.file" || path == "quantities.file" || path.rfind("events[", 0) == 0;
}

void collect(const Entry& entry, const std::string& path, Settings& settings) {
  for (const char* free : {"output", "checkpoint", "time.end", "solver.memory"}) {
    if (entry.path == free) return;
  }
  if (entry.kind == Entry::Kind::list || entry.kind == Entry::Kind::table) {
    for (const Entry& item : entry.items) collect(item, path, settings);
  } else if (entry.kind != Entry::Kind::text) {
    settings[entry.path] = exact_text(entry.number);
  } else if (entry.name == "file" && !names_formula(entry.path)) {
    settings[entry.path] = checksum_of(entry.file_beside(path));
  } else {
    std::string& text = settings[entry.path] = entry.text;
    text.erase(std::remove_if(text.begin(), text.end(), [](unsigned char c) { return c <= ' '; }),
               text.end());
  }
}

Settings parse(const std::string& identity) {
  Settings settings;
  std::istringstream lines(identity);
  for (std::string line; std::getline(lines, line);) {
    const std::size_t equals = line.find(" = ");
    if (equals != std::string::npos) settings[line.substr(0, equals)] = line.substr(equals + 3);
  }
  return settings;
}

}  // namespace

std::string identity_of(const Entry& document) {
  Settings settings;
  collect(document, document.text, settings);
  // Their order numbers the fields, and a field may have no key at all.
  for (const Entry& field : document.require("fields").members()) {
    std::string& names = settings["fields"];
    names += (names.empty() ? "" : ", ") + field.name;
  }
  std::string identity;
  for (const auto& [key, value] : settings) identity.append(key).append(" = ").append(value).append("\n");
  return identity;
}

std::string difference(const std::string& saved, const std::string& present) {
  const Settings before = parse(saved);
  const Settings now = parse(present);
  const auto [old, current] = std::mismatch(before.begin(), before.end(), now.begin(), now.end());
  if (old == before.end() && current == now.end()) return "";
  const bool lost = current == now.end() || (old != before.end() && old->first < current->first);
  const std::string& key = lost ? old->first : current->first;
  const auto value = [&](const Settings& settings) {
    return settings.count(key) > 0 ? settings.at(key) : "not given";
  };
  return key + " is " + value(before) + " there and " + value(now) + " here";
}

}  // namespace kiln::detail::io
