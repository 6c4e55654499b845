#include "kiln_io/problem_file/entry.hpp"

#include <algorithm>
#include <filesystem>

#include "kiln_io/failure.hpp"
#include "kiln_io/formula/error.hpp"
#include "kiln_io/memory_file.hpp"
#include "kiln_io/readers/text.hpp"

namespace kiln::detail::io {

using formula::quote;

void Entry::fail(const std::string& cause) const {
  refuse(place, path.empty() ? cause : path + ": " + cause);
}

void Entry::fail_expecting(const std::string& wanted) const {
  constexpr const char* kinds[] = {"a number",       "a string", "a boolean",
                                   "a date or time", "a list",   "a table"};
  fail("expected " + wanted + ", not " + kinds[static_cast<int>(kind)]);
}

const Entry* Entry::find(const std::string& key) const {
  for (const Entry& member : members()) {
    if (member.name == key) return &member;
  }
  return nullptr;
}

const Entry& Entry::require(const std::string& key) const {
  const Entry* member = find(key);
  if (member == nullptr)
    fail(path.empty() ? "the table [" + key + "] is missing" : quote(key) + " is missing");
  return *member;
}

void Entry::allow(const std::vector<std::string>& keys, const std::string& called) const {
  for (const Entry& member : members()) {
    if (std::find(keys.begin(), keys.end(), member.name) != keys.end()) continue;
    refuse(member.place,
           (path.empty() ? "" : path + ": ") + formula::unknown_name(called, member.name, keys));
  }
}

const Entry* Entry::either(const std::string& key, const std::string& other) const {
  const Entry* first = find(key);
  const Entry* second = find(other);
  if (first == nullptr || second == nullptr) return first == nullptr ? second : first;
  if (first->overrides != second->overrides) return first->overrides ? first : second;
  std::max(first, second)->fail(quote(key) + " and " + quote(other) + " exclude each other; give only one");
}

void Entry::read_flag(const std::string& key, bool& value) const {
  const Entry* entry = find(key);
  if (entry == nullptr) return;
  if (entry->kind != Kind::boolean) entry->fail_expecting("true or false");
  value = entry->number != 0;
}

const std::vector<Entry>& Entry::members_of(const std::string& key) const {
  static const std::vector<Entry> none;
  const Entry* table = find(key);
  return table == nullptr ? none : table->members();
}

const std::vector<Entry>& Entry::members() const {
  if (kind != Kind::table) fail_expecting("a table");
  return items;
}

const std::vector<Entry>& Entry::list(const std::string& example) const {
  if (kind != Kind::list) fail_expecting("a list such as " + example);
  return items;
}

const std::vector<Entry>& Entry::by_axis(int dim) const {
  constexpr const char* examples[] = {"[x]", "[x, y]", "[x, y, z]"};
  if (list(examples[dim - 1]).size() != static_cast<std::size_t>(dim)) {
    fail("needs one entry for each axis of the " + std::to_string(dim) + "D grid, but has " +
         std::to_string(items.size()));
  }
  return items;
}

int Entry::choice(const std::vector<std::string>& names) const {
  if (kind != Kind::text) fail_expecting("a string such as \"" + names.front() + "\"");
  const std::string typed = formula::lower_case(text);
  const auto found = std::find(names.begin(), names.end(), typed);
  if (found != names.end()) return static_cast<int>(found - names.begin());
  fail(formula::unknown_name("choice", text, names));
}

const std::string& Entry::file_name() const {
  if (kind != Kind::text) fail_expecting("a file name");
  if (text.empty()) fail("the file name is empty");
  if (std::any_of(text.begin(), text.end(), [](char c) { return static_cast<unsigned char>(c) < ' '; })) {
    fail("the file name has a control character; write a backslash as '\\\\', or use '/'");
  }
  if (text.find(replacement_character) != std::string::npos) {
    fail("the file name is not valid UTF-8; save the problem file as UTF-8");
  }
  return text;
}

std::string Entry::file_beside(const std::string& other) const {
  if (MemoryFile::find(file_name())) return file_name();
  return (std::filesystem::path(other).parent_path() / file_name()).string();
}

}  // namespace kiln::detail::io
