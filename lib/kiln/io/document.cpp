// The one file that includes the TOML parser.

#include "kiln/io/document.hpp"

#include <toml++/toml.h>

#include <algorithm>
#include <utility>

#include "kiln/io/failure.hpp"
#include "kiln/io/text.hpp"

namespace kiln::detail::io {
namespace {

constexpr int max_depth = 16;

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

std::string trimmed(const std::string& text) {
  const std::size_t first = text.find_first_not_of(" \t");
  return first == std::string::npos ? "" : text.substr(first, text.find_last_not_of(" \t") - first + 1);
}

// Walks down a dotted key, making what is missing, and empties the entry at its end.
Entry& make_room(Entry& root, const std::string& key, const Origin& origin) {
  if (std::count(key.begin(), key.end(), '.') >= max_depth) refuse(origin.name, "the key has too many parts");
  Entry* entry = &root;
  for (std::size_t begin = 0, end = 0; end != std::string::npos; begin = end + 1) {
    end = key.find('.', begin);
    const std::string name = trimmed(key.substr(begin, end - begin));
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
  const Origin origin{"--set " + setting, true};
  const std::size_t equals = setting.find('=');
  const std::string value = equals == std::string::npos ? "" : trimmed(setting.substr(equals + 1));
  if (value.empty()) refuse(origin.name, "expected key=value, such as grid.cells=[64,64]");
  Entry& entry = make_room(root, setting.substr(0, equals), origin);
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

// The parser limits nested brackets, but recurses without limit over the parts of a dotted key. No formula
// within the length limit has this many dots, and the numbers of a list have commas between them.
void refuse_endless_keys(const std::string& text, const std::string& path) {
  constexpr int max_dots = 50000;
  int line = 1;
  int dots = 0;
  for (const char c : text) {
    if (c == '\n') ++line;
    if (c == '\n' || c == ',') dots = 0;
    if (c == '.' && ++dots > max_dots)
      refuse(path + ":" + std::to_string(line), "a key or formula is too long");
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
  refuse_endless_keys(text, path);
  const Origin origin{path, false};
  Entry root;
  try {
    convert(toml::parse(text), origin, 0, root);
  } catch (const toml::parse_error& error) {
    refuse(origin.place(error.source()), std::string(error.description()) + hint_for(text, error));
  }
  root.place = path + ":1";
  for (const std::string& setting : settings) apply_setting(root, decode_text(setting));
  return root;
}

}  // namespace kiln::detail::io
