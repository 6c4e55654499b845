#pragma once

#include <string>
#include <vector>

#include "kiln_io/formula/scope.hpp"
#include "kiln_io/problem_file/entry.hpp"
#include "kiln_io/problem_file/logic.hpp"

namespace kiln::detail::io {

/// What a key's formula may use. From `position_and_time` on, each allows those before it. On a grid, `time`
/// brings the quantities. `past` adds rates of change and records, and `numbers` is `time` with quantities of
/// those.
enum class Allowed { constants, time, numbers, position, position_and_time, fields, gradients, past };

/// The tables under [fields], of which there is at least one. Throws Failure.
const std::vector<Entry>& declared_fields(const Entry& document);

/// Turns entries into formulas and numbers, with the names of one problem. Throws Failure.
class Reader {
 public:
  /// Declares a field by the name of each of `fields`, and the tables, maps and parameters of the document.
  /// Adds its doubts about the tables to `warnings`, if given. Without a `tuning`, all parameters are
  /// constants, and no formula may use a quantity.
  Reader(const Entry& document, const std::vector<Entry>& fields, formula::Graph& graph,
         std::vector<std::string>* warnings = nullptr, Tuning* tuning = nullptr);
  /// The same, with the tables and maps given.
  Reader(const Entry& document, const std::vector<Entry>& fields, formula::Graph& graph,
         const formula::Data& data, Tuning* tuning);

  /// On a grid of `dim` axes.
  formula::Id expression(const Entry& entry, Allowed allowed, int dim) const;
  /// Of position; it gives 0 or 1.
  formula::Id condition(const Entry& entry, int dim) const;
  /// Of position and time.
  formula::HostFunction function(const Entry& entry, int dim) const {
    return {graph_, expression(entry, Allowed::position_and_time, dim)};
  }
  /// The node positions of a graded axis: a formula in `s` and that axis's coordinate.
  formula::HostFunction grading(const Entry& entry, int axis) const;

  /// A finite number, or a formula whose value is one.
  double number(const Entry& entry) const;
  double positive(const Entry& entry) const;
  int integer(const Entry& entry, int least, int most) const;
  /// Leaves `value` as it is if the table lacks the key.
  void read_integer(const Entry& table, const std::string& key, int& value, int least, int most) const {
    if (const Entry* entry = table.find(key)) value = integer(*entry, least, most);
  }

  /// Why a formula may not mention this; empty if it may.
  std::string objection(const formula::Uses& uses, Allowed allowed, int dim) const;
  /// Notes that set-up needs an expression's parameters as constants. One that an event sets is refused,
  /// unless there is no `place`: it can then be done without.
  void pin(formula::Id id, const std::string& place, const std::string& use) const;

 private:
  void declare_formulas(const Entry& document);
  formula::Formula parse(const Entry& entry, bool is_grading, const formula::Welcome& welcome) const;
  void pin(formula::Id id, const Entry& entry) const;

  formula::Graph& graph_;
  Tuning* tuning_;
  formula::Scope scope_;
};

}  // namespace kiln::detail::io
