// The one file that includes the TOML parser. It must come before Kokkos, since HIP makes a macro of a name
// that it tests, and so this file is joined with no other.

#include <toml++/toml.h>

#include <algorithm>
#include <utility>

#include "kiln_io/failure.hpp"
#include "kiln_io/formula/error.hpp"
#include "kiln_io/problem_file/entry.hpp"
#include "kiln_io/readers/text.hpp"

namespace kiln::detail::io {
namespace {

constexpr int max_depth = 16;
// More than the increasing node positions that fit in a file.
constexpr int max_values = 2500000;
// Every entry repeats the keys above it and its place, so a long one would be multiplied by a long list.
constexpr std::size_t max_key_length = 256;

// A file, in which a line tells the place, or an option.
struct Origin {
  std::string name;
  bool is_option;

  std::string place(const toml::source_region& region) const {
    return is_option ? name : name + ":" + std::to_string(region.begin.line);
  }
};

Entry child_of(const Entry& parent, const std::string& name) {
  Entry child;
  child.name = name;
  child.path = parent.path.empty() ? name : parent.path + "." + name;
  return child;
}

void convert(const toml::node& node, const Origin& origin, int depth, Entry& entry);

void convert_table(const toml::table& table, const Origin& origin, int depth, Entry& entry) {
  // The parser sorts keys by name, but fields keep the order of the file.
  std::vector<std::pair<const toml::key*, const toml::node*>> members;
  for (const auto& [key, value] : table) members.emplace_back(&key, &value);
  std::sort(members.begin(), members.end(),
            [](const auto& a, const auto& b) { return a.first->source().begin < b.first->source().begin; });
  for (const auto& [key, value] : members) {
    if (key->length() > max_key_length) {
      refuse(origin.place(key->source()),
             "a key is longer than " + std::to_string(max_key_length) + " characters");
    }
    entry.items.push_back(child_of(entry, std::string(key->str())));
    convert(*value, origin, depth + 1, entry.items.back());
  }
}

void convert(const toml::node& node, const Origin& origin, int depth, Entry& entry) {
  entry.place = origin.place(node.source());
  entry.overrides = origin.is_option;
  if (depth > max_depth) entry.fail("is nested more than " + std::to_string(max_depth) + " deep");
  if (const auto* table = node.as_table()) {
    convert_table(*table, origin, depth, entry);
  } else if (const auto* array = node.as_array()) {
    entry.kind = Entry::Kind::list;
    entry.items.resize(array->size());
    for (std::size_t i = 0; i < array->size(); ++i) {
      entry.items[i].path = entry.path + "[" + std::to_string(i) + "]";
      convert((*array)[i], origin, depth + 1, entry.items[i]);
    }
  } else if (const auto* text = node.as_string()) {
    entry.kind = Entry::Kind::text;
    entry.text = text->get();
  } else if (const auto* boolean = node.as_boolean()) {
    entry.kind = Entry::Kind::boolean;
    entry.number = boolean->get() ? 1 : 0;
  } else if (const auto* integer = node.as_integer()) {
    entry.kind = Entry::Kind::number;
    entry.number = static_cast<double>(integer->get());
  } else if (const auto* real = node.as_floating_point()) {
    entry.kind = Entry::Kind::number;
    entry.number = real->get();
  } else {
    entry.kind = Entry::Kind::date;
  }
}

// Where the string or comment that begins at `at` ends. One that is never closed is the parser's to refuse.
std::size_t end_of_literal(std::string_view text, std::size_t at) {
  if (text[at] == '#') return std::min(text.find('\n', at), text.size());
  const char mark = text[at];
  const std::size_t marks = text.substr(at, 3) == std::string(3, mark) ? 3 : 1;
  const std::string_view closing = text.substr(at, marks);
  for (at += marks; at < text.size() && text.substr(at, marks) != closing; ++at) {
    if (mark == '"' && text[at] == '\\') ++at;
  }
  // A long string may end in quotes of its own.
  return std::min(marks == 3 ? text.find_first_not_of(mark, at) : at + 1, text.size());
}

// Before the parser sees the text: it limits nested brackets, but recurses without limit over the parts of a
// dotted key, and a value of two bytes costs a hundred times that in memory.
void refuse_excess(std::string_view text, const Origin& origin) {
  const auto fail = [&](std::size_t at, const std::string& cause) {
    toml::source_region region{};
    region.begin.line =
        1 + static_cast<toml::source_index>(std::count(text.begin(), text.begin() + at, '\n'));
    refuse(origin.place(region), cause);
  };
  int dots = 0;
  int values = 0;
  for (std::size_t at = 0; at < text.size();) {
    const char c = text[at];
    if (c == '\n' || c == ',' || c == '=') dots = 0;
    if (c == '.' && ++dots > 2 * max_depth) fail(at, "a key has too many parts");
    if ((c == ',' || c == '=' || c == '[') && ++values > max_values) {
      fail(at, "there are more than " + std::to_string(max_values) + " values");
    }
    at = c == '#' || c == '"' || c == '\'' ? end_of_literal(text, at) : at + 1;
  }
}

// Walks down a dotted key, making what is missing, and empties the entry at its end.
Entry& make_room(Entry& root, const std::string& key, const Origin& origin) {
  if (std::count(key.begin(), key.end(), '.') >= max_depth) refuse(origin.name, "the key has too many parts");
  Entry* entry = &root;
  for (std::size_t begin = 0, end = 0; end != std::string::npos; begin = end + 1) {
    end = key.find('.', begin);
    const std::string name(trim(std::string_view(key).substr(begin, end - begin)));
    if (name.empty()) refuse(origin.name, "expected a key such as grid.cells before the '='");
    if (entry->kind != Entry::Kind::table) refuse(origin.name, entry->path + " is not a table");
    Entry fresh = child_of(*entry, name);
    fresh.place = origin.name;
    fresh.overrides = true;
    auto& members = entry->items;
    auto found = std::find_if(members.begin(), members.end(), [&](const Entry& e) { return e.name == name; });
    if (found == members.end()) {
      found = members.insert(found, fresh);
    } else if (end == std::string::npos) {
      *found = fresh;
    }
    entry = &*found;
  }
  return *entry;
}

void apply_setting(Entry& root, const std::string& setting) {
  const bool is_long = setting.size() > max_key_length;
  const Origin origin{"--set " + (is_long ? formula::quote(setting) : setting), true};
  const std::size_t equals = setting.find('=');
  const std::string value(equals == std::string::npos ? ""
                                                      : trim(std::string_view(setting).substr(equals + 1)));
  if (value.empty()) refuse(origin.name, "expected key=value, such as grid.cells=[64,64]");
  if (equals > max_key_length) refuse(origin.name, "the key is too long");
  Entry& entry = make_room(root, setting.substr(0, equals), origin);
  // A formula without quotes may have many dots, and the parser stops before it meets a key.
  if (value.find_first_of("{\n") != std::string::npos) refuse_excess(value, origin);
  try {
    const toml::table parsed = toml::parse("value = " + value);
    if (parsed.size() != 1) refuse(origin.name, "one option sets one key");
    convert(*parsed.get("value"), origin, 0, entry);
  } catch (const toml::parse_error& error) {
    if (value.find_first_of("[{\"'") == 0) refuse(origin.name, std::string(error.description()));
    entry.kind = Entry::Kind::text;
    entry.text = value;
  }
}

// The commonest slip is a formula without quotes, which the parser describes in its own terms.
std::string hint_for(const std::string& text, const toml::parse_error& error) {
  std::size_t begin = 0;
  for (toml::source_index line = 1; line < error.source().begin.line; ++line)
    begin = text.find('\n', begin) + 1;
  const std::string line = text.substr(begin, text.find_first_of("\n#", begin) - begin);
  const bool has_bare_value =
      line.find('=') != std::string::npos && line.find_first_of("\"'") == std::string::npos;
  const bool is_repeated = error.description().find("redefine") != std::string_view::npos;
  return has_bare_value && !is_repeated
             ? "; a formula or a word needs straight quotes, and a number is written as 0.5 or 1e-3"
             : "";
}

}  // namespace

Entry parse_document(const std::string& text, const std::string& path,
                     const std::vector<std::string>& settings) {
  const Origin origin{path, false};
  refuse_excess(text, origin);
  Entry root;
  try {
    convert(toml::parse(text), origin, 0, root);
  } catch (const toml::parse_error& error) {
    refuse(origin.place(error.source()), std::string(error.description()) + hint_for(text, error));
  }
  root.place = path + ":1";
  root.text = path;
  for (const std::string& setting : settings) apply_setting(root, decode_text(setting));
  return root;
}

}  // namespace kiln::detail::io
