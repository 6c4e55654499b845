#pragma once

#include <string>
#include <vector>

namespace kiln::detail::io {

/// A value of a problem file that knows where it was written. Every accessor throws Failure, with that
/// place, if the value is not what it asks for.
struct Entry {
  enum class Kind { number, text, boolean, date, list, table };

  Kind kind = Kind::table;
  std::string name;          ///< its key in its table
  std::string path;          ///< such as "grid.cells[0]"
  std::string place;         ///< "file:line", or the option that set it
  bool overrides = false;    ///< it comes from the command line
  double number = 0;         ///< also of a boolean
  std::string text;          ///< of a whole document, the path of its file
  std::vector<Entry> items;  ///< of a list or a table, in the order written

  /// "place: path", for the message of a fault that shows only later.
  std::string full_place() const { return place + ": " + path; }
  /// Throws "place: path: cause".
  [[noreturn]] void fail(const std::string& cause) const;
  /// Throws "expected `wanted`, not a list", or whatever it is.
  [[noreturn]] void fail_expecting(const std::string& wanted) const;

  /// Runs `action`, and reports an Exception from it as bad input at this entry.
  template <class Exception, class Action>
  auto blame(const Action& action) const {
    try {
      return action();
    } catch (const Exception& error) {
      fail(error.what());
    }
  }

  /// Null if this table lacks the key.
  const Entry* find(const std::string& key) const;
  const Entry& require(const std::string& key) const;
  /// Checks that this is a table with no other keys.
  void allow(const std::vector<std::string>& keys, const std::string& called = "key") const;

  /// Of two keys that exclude each other, the one that is given, or null. An option beats the file.
  const Entry* either(const std::string& key, const std::string& other) const;

  /// These leave `value` as it is if this table lacks the key. `names` are in the order of the enumeration.
  template <class Enum>
  void read_choice(const std::string& key, Enum& value, const std::vector<std::string>& names) const {
    if (const Entry* entry = find(key)) value = static_cast<Enum>(entry->choice(names));
  }
  void read_flag(const std::string& key, bool& value) const;

  const std::vector<Entry>& members() const;
  /// The members of the table under a key; none if that is missing.
  const std::vector<Entry>& members_of(const std::string& key) const;
  const std::vector<Entry>& list(const std::string& example) const;
  /// A list with one item for each axis.
  const std::vector<Entry>& by_axis(int dim) const;
  /// Which of `names` it is, in any letter case.
  int choice(const std::vector<std::string>& names) const;
  const std::string& file_name() const;
  /// The file that it names, found relative to the folder of another.
  std::string file_beside(const std::string& other) const;
};

/// TOML text as a tree. Each setting, such as "grid.cells=[8,8]", adds or replaces one key; a value that
/// is not TOML counts as a string, so a formula needs no quotes. Throws Failure.
Entry parse_document(const std::string& text, const std::string& path,
                     const std::vector<std::string>& settings);

}  // namespace kiln::detail::io
