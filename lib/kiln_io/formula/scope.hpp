#pragma once

#include <map>
#include <string>
#include <vector>

#include "kiln_io/formula/error.hpp"
#include "kiln_io/formula/parser.hpp"

namespace kiln::detail::formula {

/// A fault in the definition of one parameter.
class ParameterError : public FormulaError {
 public:
  ParameterError(int number, const std::string& cause) : FormulaError(cause), number_(number) {}
  /// Counted in the order in which parameters were added.
  int number() const { return number_; }

 private:
  int number_;
};

/// The names of one problem: add the fields, the data and the parameters, resolve, and then parse. All of
/// these throw FormulaError.
class Scope {
 public:
  explicit Scope(Graph& graph);

  /// Fields are numbered in the order of these calls.
  void add_field(const std::string& name);
  /// By their numbers in the graph's data.
  void add_table(int number);
  void add_map(int number);
  /// A name for a formula. `role` is "a parameter" or the like, and `place` is for any reductions in it.
  void add_parameter(const std::string& name, const std::string& text,
                     const std::string& role = "a parameter", const std::string& place = {});
  /// A parameter that may change.
  void add_scalar(const std::string& name, double start);
  /// One that follows the run.
  void add_record(const std::string& name, int number) { claim(name, "a record", leaf(Op::record, number)); }
  /// What a name already is, in words; or empty.
  std::string role_of(const std::string& name) const { return roles_.count(name) > 0 ? roles_.at(name) : ""; }
  /// Parses the parameters, each after those that it uses. Throws ParameterError.
  void resolve();

  Formula parse(const std::string& text, const Welcome& welcome = {}) const {
    return formula::parse(text, names_, graph_, welcome);
  }
  /// For the node positions of a graded axis, where `s` is the fraction even if a field has that name.
  Formula parse_grading(const std::string& text, const Welcome& welcome = {}) const;

  /// Such as "u" or "u_x".
  std::string variable_name(int variable) const;

 private:
  struct Parameter {
    std::string name;
    std::string text;
    std::string role, place;
    std::vector<int> needs;  ///< parameters that it names and that may still be unresolved
    bool open = false;       ///< on the path being resolved
  };

  Formula leaf(Op op, int index) const;
  void claim(const std::string& name, const std::string& role, const Formula& meaning);
  void resolve_from(int first);
  [[noreturn]] void fail_for_cycle(const std::vector<int>& path, int repeated) const;

  Graph& graph_;
  Names names_;
  std::map<std::string, std::string> roles_;  ///< by name, in words
  std::vector<std::string> fields_;
  std::vector<Parameter> parameters_;
  std::map<std::string, int> parameter_numbers_;
};

}  // namespace kiln::detail::formula
