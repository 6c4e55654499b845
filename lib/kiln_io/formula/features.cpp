#include "kiln_io/formula/features.hpp"

#include <algorithm>
#include <set>

#include "kiln_io/formula/analysis.hpp"
#include "kiln_io/formula/error.hpp"

namespace kiln::detail::formula {
namespace {

constexpr std::size_t most_switching_times = 1000000;
// For each cell of an axis.
constexpr std::size_t most_planes = 6;
// No field is thought to go beyond this.
constexpr double largest_field = 1e6;

// Sorts, and takes what differs by rounding for the same.
void tidy(std::vector<double>& places) {
  std::sort(places.begin(), places.end());
  const auto same = [](double a, double b) { return b - a <= 64 * epsilon * max(abs(a), abs(b)); };
  places.erase(std::unique(places.begin(), places.end(), same), places.end());
}

bool is_wanted(const Node& node, Features::Moving moving) {
  return moving == Features::Moving::too || node.uses.parameter == (moving == Features::Moving::only);
}

bool is_truth(const Graph& graph, Id id, const std::set<Id>& known) {
  const Node node = graph[id];
  if (is_comparison(node.op)) return true;
  const bool combines =
      node.op == Op::multiply || node.op == Op::chain || node.op == Op::min || node.op == Op::max;
  return combines && known.count(node.operands[0]) > 0 && known.count(node.operands[1]) > 0;
}

}  // namespace

Features::Features(const Model& model, const Domain& domain, Interval times)
    : model_(model), graph_(model.graph), domain_(domain) {
  for (int axis = 0; axis < domain.dim(); ++axis)
    whole_[axis] = {domain.axis(axis).lower, domain.axis(axis).upper};
  whole_[time_input] = times;
}

std::vector<Id> Features::timed_roots() const {
  std::vector<Id> roots = model_.roots({Term::initial, Term::exact});
  roots.insert(roots.end(), model_.followed.begin(), model_.followed.end());
  return roots;
}

std::vector<Id> Features::switches(Moving moving) const {
  std::vector<Id> found;
  for (const Id id : graph_.order(timed_roots())) {
    const Node node = graph_[id];
    if (is_step(node.op) && node.uses.time && node.uses.axes == 0 && node.uses.is_given() &&
        is_wanted(node, moving))
      found.push_back(id);
  }
  return found;
}

std::vector<double> Features::switching_times(Moving moving) const {
  std::vector<double> times;
  for (const Id id : switches(moving)) {
    Enclosure steps(graph_, id);
    if (!find_switches(steps, whole_, time_input, most_switching_times, times)) {
      throw FormulaError("the formulas switch more than " + std::to_string(most_switching_times) +
                         " times within the run; use their mean over a period, or a shorter run");
    }
  }
  tidy(times);
  return times;
}

// A part is a largest expression that depends on the input and on no other field. So that one pulse cannot
// hide another, the terms of a sum count alone too, and so do the operands of what is seen at the box's
// centre only.
std::vector<Id> Features::parts(const std::vector<Id>& from, int input, std::uint64_t variables,
                                Moving moving) const {
  std::vector<Id> found;
  std::set<Id> wanted(from.begin(), from.end());
  const std::vector<Id> order = graph_.order(from);
  const auto is_steady = [&](Id id) { return graph_[id].uses.is_steady(); };
  for (auto id = order.rbegin(); id != order.rend(); ++id) {
    const Node node = graph_[*id];
    const bool depends = input == time_input ? node.uses.time : (node.uses.variables & variables) != 0;
    if (wanted.count(*id) == 0 || !depends) continue;
    Uses others = node.uses;
    others.variables &= ~variables;
    const auto [a, b, c] = node.operands;
    const bool scales =
        ((node.op == Op::multiply || node.op == Op::chain) && (is_steady(a) || is_steady(b))) ||
        (node.op == Op::divide && is_steady(b) && node.uses.parameter);
    const bool sums = node.op == Op::add || node.op == Op::subtract || node.op == Op::negate || scales;
    const bool only_sizes = moving == Moving::only && (sums || is_step(node.op));
    if (others.is_given() && is_wanted(node, moving) && !only_sizes) found.push_back(*id);
    if (!others.is_given() || sums || node.uses.axes != 0)
      wanted.insert(node.operands.begin(), node.operands.end());
  }
  return found;
}

std::vector<Extremum> Features::extrema_of(const std::vector<Id>& parts, int input, Interval span) const {
  Arguments inputs;
  for (std::size_t n = 0; n < inputs.size(); ++n) inputs[n] = {whole_[n].middle(), whole_[n].middle()};
  inputs[input] = span;
  std::vector<Extremum> extrema;
  for (const Id id : parts) {
    Enclosure function(graph_, id);
    for (const Extremum& extremum : find_extrema(function, inputs, input)) extrema.push_back(extremum);
  }
  std::sort(extrema.begin(), extrema.end(), [](const Extremum& a, const Extremum& b) { return a.at < b.at; });
  // Of two that nearly coincide, the narrower stands for both.
  std::vector<Extremum> apart;
  for (const Extremum& next : extrema) {
    const bool coincides =
        !apart.empty() && next.at - apart.back().at <= 0.5 * min(next.width, apart.back().width);
    if (!coincides) apart.push_back(next);
    const double top = min(next.top, apart.back().top);
    if (next.width < apart.back().width) apart.back() = next;
    apart.back().top = top;
  }
  return apart;
}

std::vector<Id> Features::timed_parts(Moving moving) const {
  return parts(timed_roots(), time_input, 0, moving);
}

std::vector<Extremum> Features::pulses(Moving moving) const {
  return extrema_of(timed_parts(moving), time_input, whole_[time_input]);
}

std::vector<Id> Features::capacity_parts(int field, Moving moving) const {
  return parts(model_.equations[field].components(Term::capacity), field_input,
               std::uint64_t{1} << variable_number(field), moving);
}

std::vector<Extremum> Features::capacity_peaks(int field) const {
  const Equation& equation = model_.equations[field];
  if (equation(Term::capacity) == absent) return {};
  // A decade at a time, since a capacity that grows would dwarf any peak on the whole range.
  std::vector<Extremum> peaks;
  for (double size = 1e-3; size <= largest_field; size *= 10) {
    const Interval span{max(-size, equation.minimum), min(size, equation.maximum)};
    if (!(span.low < span.high)) continue;
    for (const Extremum& peak : extrema_of(capacity_parts(field, Moving::too), field_input, span)) {
      const auto same = [&](const Extremum& known) { return abs(known.at - peak.at) < known.width; };
      // One at zero, as of 1 + u^2, is as wide as any span.
      const bool narrow = peak.width < 0.05 * max(abs(peak.at), 0.1 * size);
      if (narrow && std::none_of(peaks.begin(), peaks.end(), same)) peaks.push_back(peak);
    }
  }
  return peaks;
}

bool Features::interfaces(const std::vector<Id>& roots, int axis, std::vector<double>& planes) const {
  const std::size_t most = most_planes * domain_.axis(axis).cells + 64;
  for (const Id id : graph_.order(roots)) {
    const Node node = graph_[id];
    if (node.op == Op::map) {
      // A map that is finer than the grid is sampled.
      const Map& map = *graph_.data().maps[node.index];
      const int cells = axis < map.domain.dim() && !map.at_nodes[axis] ? map.domain.axis(axis).cells : 0;
      for (int knot = 1; cells <= domain_.axis(axis).cells && knot < cells; ++knot)
        planes.push_back(map.domain.position(axis, knot));
    }
    if (!is_plane(node) || node.uses.axes != 1U << axis) continue;
    Enclosure steps(graph_, id);
    if (!find_switches(steps, whole_, axis, most, planes)) return false;
  }
  tidy(planes);
  return true;
}

bool Features::is_blocky(Id root) const {
  std::set<Id> varying;  // between the planes
  for (const Id id : graph_.order({root})) {
    const Node node = graph_[id];
    bool varies = node.op == Op::coordinate;
    for (const Id operand : node.operands) varies = varies || varying.count(operand) > 0;
    for (int axis = 0; node.op == Op::map && axis < domain_.dim(); ++axis) {
      const Map& map = *graph_.data().maps[node.index];
      varies = varies || map.at_nodes[axis] || map.domain.axis(axis).cells > domain_.axis(axis).cells;
    }
    if (varies && !is_plane(node)) varying.insert(id);
  }
  return varying.count(root) == 0;
}

std::vector<double> Features::centre_of(Id condition) const {
  if (condition == absent || graph_[condition].uses.mapped) return {};
  Enclosure enclosure(graph_, condition);
  return find_centre(enclosure, domain_, whole_);
}

std::vector<std::string> Features::missed_regions() const {
  std::vector<std::string> warnings;
  Arguments inputs = whole_;
  inputs[time_input].high = inputs[time_input].low;
  std::set<Id> truths;
  for (const Equation& equation : model_.equations) {
    // A source keeps its total on any grid, and a patch lies on the walls alone.
    std::vector<Id> roots = equation.roots({Term::exact, Term::where});
    for (const RegionTerms& part : equation.regions) {
      if (part.region.kind == kiln::Region::Kind::fixed) roots.push_back(part.where);
    }
    for (const Id id : graph_.order(roots)) {
      const Uses uses = graph_[id].uses;
      if (!is_truth(graph_, id, truths) || !truths.insert(id).second || !uses.is_given()) continue;
      // What has only comparisons along single axes lies between planes.
      const std::vector<Id> parts = graph_.order({id});
      const auto slanted = [&](Id part) {
        const unsigned axes = graph_[part].uses.axes;
        return is_step(graph_[part].op) && (axes & (axes - 1)) != 0;
      };
      if (std::none_of(parts.begin(), parts.end(), slanted)) continue;
      Enclosure condition(graph_, id);
      const std::string fault = judge_region(condition, domain_, inputs);
      if (fault.empty()) continue;
      const std::vector<Id> body = graph_.order(equation.components(Term::body));
      const bool is_body = std::count(body.begin(), body.end(), id) > 0;
      warnings.push_back("a condition in " +
                         (is_body ? "grid.domain " : "the formulas of '" + equation.name + "' ") + fault +
                         "; refine or grade the grid there");
      break;
    }
  }
  return warnings;
}

}  // namespace kiln::detail::formula
