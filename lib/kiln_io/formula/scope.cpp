#include "kiln_io/formula/scope.hpp"

#include <algorithm>

#include "kiln/core/math.hpp"
#include "kiln_io/formula/functions.hpp"
#include "kiln_io/formula/tokens.hpp"

namespace kiln::detail::formula {

Scope::Scope(Graph& graph) : graph_(graph) {
  for (int axis = 0; axis < 3; ++axis) claim({"xyz"[axis]}, "a coordinate", leaf(Op::coordinate, axis));
  claim("t", "the time", leaf(Op::time, 0));
  claim("pi", "a constant", {graph_.constant(pi), {}});
  for (const char* word : {"and", "or", "not"}) roles_[word] = "an operator";
  for (const std::string& name : function_names()) {
    if (find_function(name)->reserved) roles_[name] = "a function";
  }
}

Formula Scope::leaf(Op op, int index) const {
  const Id id = graph_.leaf(op, index);
  return {id, graph_[id].uses};
}

void Scope::claim(const std::string& name, const std::string& role, const Formula& meaning) {
  if (!is_name(name)) {
    throw FormulaError(quote(name) + " cannot be " + role +
                       ": a name has ASCII letters, digits and '_', and does not start with a digit");
  }
  if (const auto [earlier, is_new] = roles_.emplace(name, role); !is_new) {
    throw FormulaError(quote(name) + " cannot be " + role + ": it is already " + earlier->second);
  }
  names_[name] = meaning;
}

void Scope::add_field(const std::string& name) {
  const int field = static_cast<int>(fields_.size());
  if (field == max_fields)
    throw FormulaError("a problem has at most " + std::to_string(max_fields) + " fields");
  fields_.push_back(name);
  for (int gradient = -1; gradient < 3; ++gradient) {
    const int variable = variable_number(field, gradient);
    const std::string role = gradient < 0 ? "a field" : "a derivative of " + quote(name);
    claim(variable_name(variable), role, leaf(Op::variable, variable));
  }
}

void Scope::add_table(int number) {
  claim(graph_.data().tables[number]->name(), "a table", {graph_.constant(number), {}, true});
}

void Scope::add_map(int number) { claim(graph_.data().maps[number]->name, "a map", leaf(Op::map, number)); }

void Scope::add_parameter(const std::string& name, const std::string& text, const std::string& role,
                          const std::string& place) {
  claim(name, role, {});
  parameter_numbers_[name] = static_cast<int>(parameters_.size());
  parameters_.push_back({name, text, role, place, {}, false});
}

void Scope::add_scalar(const std::string& name, double start) {
  const Id id = graph_.scalar({Scalar::Kind::parameter, name, start});
  claim(name, "a parameter", {id, graph_[id].uses});
}

void Scope::resolve() {
  names_.emplace("s", leaf(Op::coordinate, fraction_axis));
  for (int field = 0; field < static_cast<int>(fields_.size()); ++field)
    names_.emplace(fields_[field] + "_t", leaf(Op::rate, field));
  const int count = static_cast<int>(parameters_.size());
  for (int number = 0; number < count; ++number) {
    try {
      const std::vector<Token> tokens = tokenise(parameters_[number].text);
      for (std::size_t i = 0; i + 1 < tokens.size(); ++i) {
        const auto found = parameter_numbers_.find(tokens[i].text);
        const bool is_wall = i >= 4 && tokens[i - 4].text == "inflow" && tokens[i - 1].text == ",";
        if (found == parameter_numbers_.end() || tokens[i + 1].text == "(" || is_wall) continue;
        parameters_[number].needs.push_back(found->second);
      }
    } catch (const FormulaError& error) {
      throw ParameterError(number, error.what());
    }
  }
  for (int number = 0; number < count; ++number) resolve_from(number);
}

void Scope::resolve_from(int first) {
  std::vector<int> path = {first};
  while (!path.empty()) {
    Parameter& parameter = parameters_[path.back()];
    parameter.open = true;
    if (!parameter.needs.empty()) {
      const int next = parameter.needs.back();
      parameter.needs.pop_back();
      if (parameters_[next].open) fail_for_cycle(path, next);
      path.push_back(next);
      continue;
    }
    try {
      if (names_[parameter.name].id == absent) names_[parameter.name] = parse(parameter.text);
      graph_.place_scalars(parameter.place);
    } catch (const FormulaError& error) {
      throw ParameterError(path.back(), error.what());
    }
    parameter.open = false;
    path.pop_back();
  }
}

void Scope::fail_for_cycle(const std::vector<int>& path, int repeated) const {
  constexpr std::size_t longest = 400;
  std::string cycle;
  auto step = std::find(path.begin(), path.end(), repeated);
  for (; step != path.end() && cycle.size() < longest; ++step) cycle += parameters_[*step].name + " -> ";
  if (step != path.end()) cycle += "(" + std::to_string(path.end() - step) + " more) -> ";
  const bool is_parameter = parameters_[repeated].role == "a parameter";
  throw ParameterError(
      repeated, (is_parameter ? "cyclic parameters: " : "these depend on each other in a circle: ") + cycle +
                    parameters_[repeated].name);
}

Formula Scope::parse_grading(const std::string& text, const Welcome& welcome) const {
  Names names = names_;
  names["s"] = leaf(Op::coordinate, fraction_axis);
  if (role_of("s") == "a parameter") {
    for (const Token& token : tokenise(text)) {
      if (token.text != "s") continue;
      fail_at(text, token.offset, "'s' runs from 0 to 1 here, but is also a parameter; rename the parameter");
    }
  }
  return formula::parse(text, names, graph_, welcome);
}

std::string Scope::variable_name(int variable) const {
  const std::string& field = fields_[field_of(variable)];
  return gradient_of(variable) < 0 ? field : field + "_" + "xyz"[gradient_of(variable)];
}

}  // namespace kiln::detail::formula
