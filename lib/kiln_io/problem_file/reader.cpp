#include "kiln_io/problem_file/reader.hpp"

#include "kiln/core/math.hpp"
#include "kiln_io/problem_file/sections.hpp"

namespace kiln::detail::io {
namespace {

using formula::FormulaError;
using formula::quote;

// A number is a formula; 17 digits give it back exactly.
std::string formula_text(const Entry& entry) {
  if (entry.kind == Entry::Kind::text) return entry.text;
  if (entry.kind != Entry::Kind::number) entry.fail_expecting("a number or a formula");
  if (!std::isfinite(entry.number)) entry.fail("must be finite, not " + show(entry.number));
  return show(entry.number, 17);
}

}  // namespace

const std::vector<Entry>& declared_fields(const Entry& document) {
  const Entry& fields = document.require("fields");
  if (fields.members().empty()) fields.fail("there is no field; add a table such as [fields.u]");
  for (const Entry& field : fields.members()) {
    if (field.kind != Entry::Kind::table) field.fail_expecting("a table such as [fields.u]");
  }
  return fields.members();
}

Reader::Reader(const Entry& document, const std::vector<Entry>& fields, formula::Graph& graph,
               std::vector<std::string>* warnings, Tuning* tuning)
    : Reader(document, fields, graph, read_data(document, fields, warnings, tuning), tuning) {}

Reader::Reader(const Entry& document, const std::vector<Entry>& fields, formula::Graph& graph,
               const formula::Data& data, Tuning* tuning)
    : graph_(graph), tuning_(tuning), scope_(graph) {
  graph.set_data(data);
  for (const Entry& field : fields) field.blame<FormulaError>([&] { scope_.add_field(field.name); });
  for (int i = 0; i < static_cast<int>(document.members_of("tables").size()); ++i) {
    document.require("tables").items[i].blame<FormulaError>([&] { scope_.add_table(i); });
  }
  for (int i = 0; i < static_cast<int>(data.maps.size()); ++i) {
    document.require("maps").items[i].blame<FormulaError>([&] { scope_.add_map(i); });
  }
  declare_formulas(document);
}

void Reader::declare_formulas(const Entry& document) {
  std::vector<const Entry*> named;
  const auto add = [&](const std::string& name, const Entry& entry, const char* role) {
    entry.blame<FormulaError>(
        [&] { scope_.add_parameter(name, formula_text(entry), role, entry.full_place()); });
    named.push_back(&entry);
  };
  for (const Entry& parameter : document.members_of("parameters")) {
    if (tuning_ != nullptr && tuning_->open.count(parameter.name) > 0 && std::isfinite(parameter.number)) {
      parameter.blame<FormulaError>([&] { scope_.add_scalar(parameter.name, parameter.number); });
    } else {
      add(parameter.name, parameter, "a parameter");
    }
  }
  if (tuning_ != nullptr) {
    for (const Entry& quantity : document.members_of("quantities"))
      add(quantity.name, quantity, "a quantity");
    int number = -1;
    for (const Entry& record : document.members_of("records")) {
      if (++number == max_records)
        record.fail("a problem has at most " + std::to_string(max_records) + " records");
      const auto [kind, given] = kind_of_record(record);
      // Results keep the two apart, and in formulas the name stays with the number.
      if (const std::string role = scope_.role_of(record.name); role == "a quantity" || role == "a parameter")
        continue;
      if (kind == FieldRecord::Kind::value) {
        add(record.name, *given, "a record");
      } else {
        record.blame<FormulaError>([&] { scope_.add_record(record.name, number); });
      }
    }
  }
  try {
    scope_.resolve();
  } catch (const formula::ParameterError& error) {
    named[error.number()]->fail(error.what());
  }
}

void Reader::pin(formula::Id id, const std::string& place, const std::string& use) const {
  if (!graph_[id].uses.parameter) return;
  for (const int number : graph_.scalars_of({id}, false)) {
    const std::string& name = graph_.scalars()[number].text;
    if (tuning_->of_events.count(name) == 0) {
      tuning_->pinned.emplace(name, "it " + use);
    } else if (!place.empty()) {
      refuse(place, "an event sets " + quote(name) + ", but it " + use);
    }
  }
}

void Reader::pin(formula::Id id, const Entry& entry) const {
  if (graph_[id].uses.parameter)
    pin(id, entry.full_place(), "is used in " + entry.path + ", which is fixed at set-up");
}

formula::Formula Reader::parse(const Entry& entry, bool is_grading, const formula::Welcome& welcome) const {
  const std::string text = formula_text(entry);
  const formula::Formula parsed = entry.blame<FormulaError>(
      [&] { return is_grading ? scope_.parse_grading(text, welcome) : scope_.parse(text, welcome); });
  graph_.place_scalars(entry.full_place());
  const formula::Node node = graph_[parsed.id];
  if (node.uses.is_steady() && !std::isfinite(node.value)) {
    entry.fail("must be finite, but " + quote(text) + " is " +
               (std::isnan(node.value) ? "not a number" : "infinite"));
  }
  return parsed;
}

std::string Reader::objection(const formula::Uses& uses, Allowed allowed, int dim) const {
  const auto reject = [](const std::string& name, const std::string& rule) {
    return "uses " + quote(name) + ", but " + rule;
  };
  const bool constant = allowed == Allowed::constants;
  const std::string needs_constant = "must be a constant";
  const std::string lacks_axis = "the grid is " + std::to_string(dim) + "D";
  if (has_bit(uses.axes, formula::fraction_axis)) {
    return reject("s", "no field or parameter has that name, and only grid.nodes defines it");
  }
  if (uses.quantity && (tuning_ == nullptr || constant || allowed == Allowed::position)) {
    return "uses a quantity, but " + (tuning_ == nullptr
                                          ? "only fields on a grid have those"
                                          : (constant ? needs_constant : "a shape may not change"));
  }
  if (allowed == Allowed::numbers && !uses.is_uniform()) {
    return "varies over the grid, but must be one number; use integral, mean, maximum, minimum or at, as in "
           "mean(" +
           scope_.variable_name(0) + ")";
  }
  if ((uses.rate || uses.record) && allowed != Allowed::numbers && allowed != Allowed::past) {
    return std::string("depends on ") + (uses.rate ? "a rate of change" : "a record") +
           ", which only records, quantities and conditions may";
  }
  if (uses.mapped && constant) return "uses a map, but " + needs_constant;
  if (uses.time && constant) return reject("t", needs_constant);
  if (uses.time && allowed == Allowed::position) return reject("t", "a shape may not change with time");
  if (allowed == Allowed::time && uses.axes != 0) return "depends on the position, but a total is one number";
  for (int axis = dim; axis < 3; ++axis) {
    if (has_bit(uses.axes, axis)) return reject({"xyz"[axis]}, constant ? needs_constant : lacks_axis);
  }
  for (int variable = 0; variable < formula::variable_number(max_fields); ++variable) {
    if (!uses.has(variable)) continue;
    const std::string name = scope_.variable_name(variable);
    const int gradient = formula::gradient_of(variable);
    if (allowed < Allowed::fields)
      return reject(name, constant ? needs_constant : "may not depend on the fields");
    if (gradient >= 0 && allowed < Allowed::gradients)
      return reject(name, "only a source, a diffusion, a velocity, a drift or a flux may use derivatives");
    if (gradient >= dim) return reject(name, lacks_axis);
  }
  return {};
}

formula::Id Reader::expression(const Entry& entry, Allowed allowed, int dim) const {
  const formula::Formula parsed =
      parse(entry, false, [&](const formula::Uses& uses) { return objection(uses, allowed, dim).empty(); });
  if (const std::string cause = objection(parsed.mentions, allowed, dim); !cause.empty()) entry.fail(cause);
  return parsed.id;
}

formula::Id Reader::condition(const Entry& entry, int dim) const {
  const formula::Id id = expression(entry, Allowed::position, dim);
  pin(id, entry);
  const formula::Id zero = graph_.constant(0);
  // Where a map is not a number, it is false.
  if (graph_[id].uses.mapped) return graph_.make(formula::Op::less, zero, graph_.make(formula::Op::abs, id));
  return graph_.make(formula::Op::not_equal, id, zero);
}

formula::HostFunction Reader::grading(const Entry& entry, int axis) const {
  const auto welcome = [&](const formula::Uses& uses) {
    return !uses.time && uses.is_given() && (uses.axes & ~(1U << axis | 1U << formula::fraction_axis)) == 0;
  };
  const formula::Formula parsed = parse(entry, true, welcome);
  if (!welcome(parsed.mentions)) entry.fail("may depend only on 's' and " + quote({"xyz"[axis]}));
  pin(parsed.id, entry);
  return {graph_, parsed.id};
}

double Reader::number(const Entry& entry) const {
  // A long list of node positions must not fill the graph.
  if (entry.kind == Entry::Kind::number && std::isfinite(entry.number)) return entry.number;
  const formula::Id id = expression(entry, Allowed::constants, 0);
  pin(id, entry);
  return graph_[id].value;
}

double Reader::positive(const Entry& entry) const {
  const double value = number(entry);
  if (value <= 0) entry.fail("must be positive, not " + show(value));
  return value;
}

int Reader::integer(const Entry& entry, int least, int most) const {
  const double value = number(entry);
  // A count such as "0.3/0.1" misses its integer by rounding.
  const double whole = std::round(value);
  if (std::abs(value - whole) > 8 * epsilon * std::abs(whole) || whole < least || whole > most) {
    entry.fail("must be a whole number from " + std::to_string(least) + " to " + std::to_string(most) +
               ", not " + show(value));
  }
  return static_cast<int>(whole);
}

}  // namespace kiln::detail::io
