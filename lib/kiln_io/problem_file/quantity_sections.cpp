// [quantities] and [records].

#include <algorithm>

#include "kiln_io/problem_file/sections.hpp"

namespace kiln::detail::io {
namespace {

using formula::Id;
using formula::Scalar;

std::vector<Id> read_quantities(const Entry& document, const Reader& reader, formula::Model& model,
                                Logic& logic) {
  std::vector<Id> roots;
  for (const Entry& quantity : document.members_of("quantities")) {
    roots.push_back(reader.expression(quantity, Allowed::numbers, model.dim));
    logic.quantities.push_back({quantity.name, {model.graph, roots.back()}});
  }
  return roots;
}

void read_records(const Entry& document, const Reader& reader, formula::Model& model, ProblemFile& file) {
  const formula::Graph& graph = model.graph;
  Logic& logic = file.logic;
  const std::vector<Entry>& records = document.members_of("records");
  std::vector<Id> roots;
  for (const Entry& record : records) {
    const auto [kind, given] = kind_of_record(record);
    if (kind != FieldRecord::Kind::value && file.options.steady)
      given->fail("needs a [time] table; a steady state has only a 'value'");
    roots.push_back(reader.expression(*given, Allowed::past, model.dim));
    if (kind != FieldRecord::Kind::value && graph[roots.back()].uses.record)
      given->fail("uses a record that follows the run, which only a 'value' or a quantity may");
    if (kind != FieldRecord::Kind::value) model.followed.push_back(roots.back());
    logic.uses_rates = logic.uses_rates || graph[roots.back()].uses.rate;
    logic.records.push_back({{record.name, kind}, {}});
    warn_of_misread_flux(model, roots.back(), "the record '" + record.name + "'", file);
  }
  logic.of_records = needs_of(graph, roots);
  if (logic.of_records.direct.size() > max_record_signals)
    records.back().fail("the records use more than " + std::to_string(max_record_signals) + " reductions");
  for (std::size_t n = 0; n < records.size(); ++n) {
    logic.records[n].function = records[n].blame<formula::FormulaError>(
        [&] { return add_followed_function(model, roots[n], logic.of_records.direct); });
  }
}

}  // namespace

std::pair<FieldRecord::Kind, const Entry*> kind_of_record(const Entry& record) {
  const std::vector<std::string> keys = {"value", "max", "min", "integral"};
  const std::string wanted = "one of 'value', 'max', 'min' and 'integral', as in { max = \"T\" }";
  if (record.kind != Entry::Kind::table) record.fail_expecting(wanted);
  record.allow(keys);
  const Entry* given = nullptr;
  for (const Entry& item : record.items) {
    if (given != nullptr && given->overrides == item.overrides) record.fail("takes only " + wanted);
    if (given == nullptr || item.overrides) given = &item;
  }
  if (given == nullptr) record.fail("needs " + wanted);
  return {static_cast<FieldRecord::Kind>(std::find(keys.begin(), keys.end(), given->name) - keys.begin()),
          given};
}

Needs needs_of(const formula::Graph& graph, const std::vector<Id>& roots) {
  Needs needs{graph.scalars_of(roots, false), graph.scalars_of(roots, true)};
  const auto is_parameter = [&](int number) {
    return graph.scalars()[number].kind == Scalar::Kind::parameter;
  };
  for (std::vector<int>* list : {&needs.direct, &needs.nested})
    list->erase(std::remove_if(list->begin(), list->end(), is_parameter), list->end());
  return needs;
}

void read_quantities_and_records(const Entry& document, const Reader& reader, formula::Model& model,
                                 ProblemFile& file) {
  const formula::Graph& graph = model.graph;
  Logic& logic = file.logic;
  std::vector<Id> results = read_quantities(document, reader, model, logic);
  for (const Id id : results) logic.uses_rates = logic.uses_rates || graph[id].uses.rate;
  for (const formula::Equation& equation : model.equations) results.push_back(equation(Term::exact));
  logic.of_results = needs_of(graph, results);
  read_records(document, reader, model, file);
  logic.of_equations = needs_of(graph, model.roots({Term::exact}));
}

}  // namespace kiln::detail::io
