// [[events]] and `time.stop`, and what else follows a parameter when it is set.

#include <algorithm>

#include "kiln/quantities/detail/signals.hpp"
#include "kiln_io/formula/analysis.hpp"
#include "kiln_io/problem_file/sections.hpp"

namespace kiln::detail::io {
namespace {

const std::vector<Entry>& events_of(const Entry& document) {
  static const std::vector<Entry> none;
  const Entry* events = document.find("events");
  if (events == nullptr) return none;
  if (events->kind != Entry::Kind::list) events->fail_expecting("tables that each begin with [[events]]");
  for (const Entry& event : events->items) {
    if (event.kind != Entry::Kind::table) event.fail_expecting("a table with 'when' and 'set'");
    event.allow({"when", "set"});
    const Entry* set = event.find("set");
    if (set != nullptr && set->kind != Entry::Kind::table)
      set->fail_expecting("a table such as { heater = 0 }");
  }
  return events->items;
}

}  // namespace

std::set<std::string> parameters_of_events(const Entry& document) {
  std::vector<std::string> known;
  for (const Entry& parameter : document.members_of("parameters")) known.push_back(parameter.name);
  std::set<std::string> names;
  for (const Entry& event : events_of(document)) {
    for (const Entry& set : event.members_of("set")) {
      if (std::count(known.begin(), known.end(), set.name) == 0)
        set.fail(known.empty() ? "there are no [parameters] to set"
                               : formula::unknown_name("parameter", set.name, known));
      if (document.require("parameters").require(set.name).kind != Entry::Kind::number)
        set.fail("an event sets only a parameter that is a plain number, and this one is a formula");
      names.insert(set.name);
    }
  }
  return names;
}

void read_events(const Entry& document, const Reader& reader, formula::Model& model, ProblemFile& file) {
  const formula::Graph& graph = model.graph;
  Logic& logic = file.logic;
  std::vector<formula::Id> conditions, values;
  const auto add = [&](const Entry& when) -> Logic::Event& {
    if (when.kind != Entry::Kind::text) when.fail_expecting("a condition such as \"sensor > 50\"");
    const formula::Id id = conditions.emplace_back(reader.expression(when, Allowed::numbers, model.dim));
    if (needs_of(graph, conditions).direct.size() > max_signals)
      when.fail("the conditions use more than " + std::to_string(max_signals) + " reductions");
    logic.events.push_back(
        {when.text, {graph, id}, {graph, id}, graph[id].uses.time, needs_of(graph, {id}).direct});
    return logic.events.back();
  };
  for (const Entry& entry : events_of(document)) {
    if (file.options.steady) entry.fail("needs a [time] table; nothing happens in a steady state");
    Logic::Event& event = add(entry.require("when"));
    for (const Entry& set : entry.members_of("set")) {
      values.push_back(reader.expression(set, Allowed::numbers, model.dim));
      const auto is_it = [&](const formula::Scalar& scalar) { return scalar.text == set.name; };
      const auto found = std::find_if(graph.scalars().begin(), graph.scalars().end(), is_it);
      event.sets.emplace_back(found - graph.scalars().begin(), formula::HostFunction(graph, values.back()));
    }
  }
  const Entry* time = document.find("time");
  if (const Entry* stop = time != nullptr ? time->find("stop") : nullptr) add(*stop).stops = true;
  logic.of_conditions = needs_of(graph, conditions);
  logic.of_sets = needs_of(graph, values);
}

void note_what_parameters_move(formula::Model& model, Logic& logic) {
  const formula::Graph& graph = model.graph;
  for (const bool is_edge : {false, true}) {
    const formula::Zeros zeros = is_edge ? find_edges(model) : find_poles(model);
    for (int field = 0; field < static_cast<int>(zeros.size()); ++field) {
      for (std::size_t n = 0; n < zeros[field].size(); ++n) {
        if (!graph.is_constant(zeros[field][n]))
          logic.moving_guards.push_back({is_edge, field, n, {graph, zeros[field][n]}});
      }
    }
  }
  for (const formula::Equation& equation : model.equations) {
    const formula::Id initial = equation(Term::initial);
    logic.initial_moves =
        logic.initial_moves ||
        (initial != formula::absent && (graph[initial].uses.parameter || graph[initial].uses.quantity));
  }
}

}  // namespace kiln::detail::io
