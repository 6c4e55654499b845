// What may lie between two nodes or two steps: interfaces, switches, pulses and the peaks of tables.

#include <algorithm>

#include "kiln/grid/detail/grid_metrics.hpp"
#include "kiln_io/formula/analysis.hpp"
#include "kiln_io/formula/features.hpp"
#include "kiln_io/problem_file/sections.hpp"

namespace kiln::detail::io {
namespace {

using formula::Extremum;
using formula::Features;
using Moving = Features::Moving;

void mark_blocky_terms(const Features& features, const formula::Model& model, Structure& structure) {
  const auto is_blocky = [&](formula::Id id) {
    return !model.graph[id].uses.mapped && features.is_blocky(id);
  };
  for (int field = 0; field < structure.fields(); ++field) {
    for (const Term term : {Term::diffusion, Term::response, Term::capacity, Term::storage, Term::source,
                            Term::forcing, Term::velocity, Term::drift}) {
      const std::vector<formula::Id> roots = model.equations[field].components(term);
      TermUse& use = structure.forms[field][term];
      use.blocky = use.piecewise && std::all_of(roots.begin(), roots.end(), is_blocky);
    }
  }
}

void add_interfaces(const Features& features, const formula::Model& model, ProblemFile& file) {
  bool has_all = true;
  for (int axis = 0; axis < file.domain.dim(); ++axis) {
    std::vector<double> planes;
    const bool all = features.interfaces(model.roots({Term::exact, Term::body}), axis, planes);
    if (all) file.domain.set_interfaces(axis, planes);
    if (all && resolves_interfaces(file.domain, axis)) continue;
    has_all = false;
    file.domain.set_interfaces(axis, {});
    file.warnings.push_back(std::string("the formulas have more layers across ") + "xyz"[axis] +
                            " than the grid can take in a cell, and are only sampled; refine the grid");
  }
  if (has_all && model.body != formula::absent) mark_blocky_terms(features, model, file.structure);
}

void add_shapes(const Features& features, const formula::Model& model, Structure& structure) {
  std::vector<formula::Id> roots = {model.body};
  for (const formula::RegionTerms& part : model.regions()) {
    const kiln::Region& region = part.region;
    const bool is_source = region.kind == kiln::Region::Kind::source;
    structure.region_centres.push_back(is_source ? features.centre_of(part.where) : std::vector<double>());
    if (!is_source && region.kind != kiln::Region::Kind::fixed &&
        region.on.value_or(Side::surface) == Side::surface)
      roots.push_back(part.where);
  }
  if (model.body == formula::absent) return;
  structure.is_blocky = features.is_blocky(model.body);
  for (int axis = 0; axis < model.dim; ++axis) {
    if (features.interfaces(roots, axis, structure.body_planes[axis])) continue;
    structure.body_planes[axis].clear();
    structure.is_blocky = false;
  }
}

void pin_interfaces(const Reader& reader, const formula::Model& model) {
  const formula::Graph& graph = model.graph;
  for (const formula::Id id : graph.order(model.roots({Term::exact}))) {
    formula::Node fixed = graph[id];
    fixed.uses.parameter = false;
    if (fixed.uses.axes != 0 && is_plane(fixed))
      reader.pin(id, "", "places an interface, which is located at set-up");
  }
}

bool has_near(const std::vector<double>& sorted, double t, double apart) {
  const auto next = std::lower_bound(sorted.begin(), sorted.end(), t - apart);
  return next != sorted.end() && *next <= t + apart;
}

// Whether a time is farther than `apart` from the known ones, which are sorted, and from the ends of the run.
// A nearer one would leave a sliver of a step.
bool is_new(const ProblemFile& file, const std::vector<double>& known, double t, double apart) {
  return !has_near(known, t, apart) && t > file.options.time.start + apart && t < file.end - apart;
}

void follow_times(const std::vector<double>& switches, const std::vector<Extremum>& pulses,
                  ProblemFile& file) {
  TimeOptions& time = file.options.time;
  const std::vector<double> given = time.breaks;
  for (const double t : switches) {
    if (is_new(file, given, t, formula::time_rounding(t, file.end - time.start))) time.breaks.push_back(t);
  }
  std::sort(time.breaks.begin(), time.breaks.end());
  for (const Extremum& pulse : pulses) {
    if (is_new(file, time.breaks, pulse.at, 1e-3 * pulse.width))
      time.stops.emplace_back(pulse.at, min(pulse.width, pulse.top));
  }
}

// Fixed steps sample the data at their ends.
void check_fixed_steps(const std::vector<double>& switches, const std::vector<Extremum>& pulses,
                       ProblemFile& file) {
  const TimeOptions& time = file.options.time;
  const auto is_followed = [&](double t) { return has_near(time.breaks, t, 1e-6 * time.step); };
  const auto warn = [&](double t) {
    file.warnings.push_back("the data have a pulse near t = " + show(t) + " that steps of " +
                            show(time.step) + " do not resolve; take shorter ones, or leave time.step out");
  };
  for (std::size_t n = 1; n < switches.size(); ++n) {
    const bool followed = is_followed(switches[n - 1]) && is_followed(switches[n]);
    if (!followed && switches[n] - switches[n - 1] < 10 * time.step) return warn(switches[n - 1]);
  }
  for (const Extremum& pulse : pulses) {
    const auto next = std::lower_bound(switches.begin(), switches.end(), pulse.at - 1.1 * pulse.width);
    const bool has_switch = next != switches.end() && *next < pulse.at + 1.1 * pulse.width;
    if (pulse.width < time.step && !has_switch) return warn(pulse.at);
  }
}

}  // namespace

void fit_tables_to_time(const Entry& document, const formula::Model& model, ProblemFile& file) {
  const double start = file.options.time.start;
  std::vector<double>& breaks = file.options.time.breaks;
  for (const formula::TimedTable& call : find_timed_tables(model)) {
    document.require("tables").require(call.table->name()).blame<formula::FormulaError>([&] {
      for (const double time : {start, file.end}) {
        if (!call.guarded) call.table->require(call.offset + call.rate * time);
      }
    });
    if (file.options.steady || file.options.time.step != 0) continue;
    for (const double argument : call.table->turning_points()) {
      const double time = (argument - call.offset) / call.rate;
      if (is_new(file, breaks, time, 1e-9 * std::max(std::abs(start), std::abs(file.end))))
        breaks.insert(std::lower_bound(breaks.begin(), breaks.end(), time), time);
    }
  }
}

void add_fine_features(const Reader& reader, formula::Model& model, ProblemFile& file) {
  const TimeOptions& time = file.options.time;
  const Features features(model, file.domain,
                          file.options.steady ? Interval{} : Interval{time.start, file.end});
  add_interfaces(features, model, file);
  add_shapes(features, model, file.structure);
  for (const std::string& warning : features.missed_regions()) file.warnings.push_back(warning);
  pin_interfaces(reader, model);
  if (file.options.steady) return;

  if (time.step > 0) {
    check_fixed_steps(features.switching_times(Moving::too), features.pulses(Moving::too), file);
  } else {
    follow_times(features.switching_times(Moving::no), features.pulses(Moving::no), file);
    for (const formula::Id id : features.switches(Moving::only))
      file.logic.moving_switches.emplace_back(model.graph, id);
    for (const formula::Id id : features.timed_parts(Moving::only))
      file.logic.moving_pulses.emplace_back(model.graph, id);
    for (const formula::Id id : features.switches(Moving::too))
      file.logic.later_switches.emplace_back(model.graph, id);
    for (const formula::Id id : features.timed_parts(Moving::too))
      file.logic.later_pulses.emplace_back(model.graph, id);
  }
  for (int field = 0; field < file.structure.fields(); ++field) {
    for (const Extremum& peak : features.capacity_peaks(field)) {
      file.options.time.peaks.push_back({field, peak.at, peak.width});
      for (const formula::Id id : features.capacity_parts(field, Moving::only))
        reader.pin(id, file.path + ": fields." + file.structure.names[field] + ".capacity",
                   "places a peak, which is located at set-up");
    }
  }
}

}  // namespace kiln::detail::io
