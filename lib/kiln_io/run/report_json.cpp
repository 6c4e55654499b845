#include <nlohmann/json.hpp>

#include "kiln_io/run/report.hpp"

namespace kiln::detail::io {
namespace {

// It writes a number that is not finite as null.
using Json = nlohmann::ordered_json;

const char* name_of(Cause cause) {
  switch (cause) {
    case Cause::none:
      return "none";
    case Cause::not_finite:
      return "not_finite";
    case Cause::negative_coefficient:
      return "negative_coefficient";
    case Cause::stalled:
      return "stalled";
    case Cause::out_of_bounds:
      return "out_of_bounds";
    case Cause::blow_up:
      return "blow_up";
    case Cause::no_steady_state:
      break;
  }
  return "no_steady_state";
}

void add_plan(const Plan& plan, Json& json) {
  json["method"] = plan.method;
  json["stages"] = plan.stages;
  json["levels"] = plan.levels;
  json["ranks"] = plan.ranks;
  json["unknowns"] = plan.unknowns;
  json["arena_bytes"] = plan.memory.bytes;
  for (const MemoryPlan::Item& item : plan.memory.items) json["memory"][item.name] = item.bytes;
  for (const Plan::Candidate& candidate : plan.candidates) {
    json["candidates"].push_back({{"name", candidate.name}, {"bytes", candidate.bytes}});
  }
}

void add_balance(const RunSummary::Balance& balance, Json& json) {
  json["inflow"] = Json::object();
  for (const auto& [wall, value] : balance.inflows) json["inflow"][wall] = value;
  json["net_source"] = balance.source;
  json["storage_rate"] = balance.storage;
  json["balance_error"] = balance.error;
}

void add_files(const Report& report, Json& json) {
  json["snapshots"] = Json::array();
  for (const Report::Snapshot& snapshot : report.snapshots) {
    json["snapshots"].push_back(
        {{"file", snapshot.file}, {"field", snapshot.field}, {"time", snapshot.time}});
  }
  if (!report.files.empty()) json["files"] = report.files;
  if (report.checkpoint)
    json["checkpoint"] = {{"file", report.checkpoint->file}, {"time", report.checkpoint->time}};
  if (report.resumed_at) json["resumed_at"] = *report.resumed_at;
}

void add_course(const RunSummary::Course& course, Json& json) {
  json["quantities"] = Json::object();
  for (const auto& [name, value] : course.quantities) json["quantities"][name] = value;
  json["events"] = Json::array();
  for (const auto& [time, when] : course.events) json["events"].push_back({{"time", time}, {"when", when}});
  json["stopped_by"] = course.stopped_by ? Json(*course.stopped_by) : Json();
}

void add_state(const RunSummary& state, double seconds, Json& json) {
  json["time"] = state.time;
  json["seconds"] = seconds;
  json["steps"] = state.counters.steps;
  json["rejected_steps"] = state.counters.rejected_steps;
  json["explicit_steps"] = state.counters.explicit_steps;
  json["newton_iterations"] = state.counters.newton_iterations;
  json["cycles"] = state.counters.cycles;
  json["residuals"] = state.counters.residuals;
  json["jacobians"] = state.counters.jacobians;
  json["launches"] = state.counters.launches;
  json["synchronisations"] = state.counters.synchronisations;
  json["messages"] = state.counters.messages;
  json["message_bytes"] = state.counters.message_bytes;
  for (const RunSummary::Field& field : state.fields) {
    Json& figures = json["fields"][field.name];
    figures["min"] = field.summary.min;
    figures["max"] = field.summary.max;
    figures["rms"] = field.summary.rms;
    figures["integral"] = field.summary.integral;
    figures["probes"] = field.probes;
    if (field.max_error) figures["max_error"] = *field.max_error;
    for (const auto& [key, value] : field.figures) figures[key] = value;
    if (field.cut_off_pieces) figures["cut_off_pieces"] = *field.cut_off_pieces;
    if (field.balance) add_balance(*field.balance, figures);
  }
  for (const auto& [key, value] : state.figures) json[key] = value;
  if (state.course) add_course(*state.course, json);
  json["warnings"] = state.warnings;
}

void add_profile(const Profile& profile, Json& json) {
  Json& entries = json["profile"] = Json::array();
  for (const Profile::Entry& entry : profile) {
    entries.push_back({{"stage", entry.stage}, {"calls", entry.calls}, {"seconds", entry.seconds}});
    if (entry.level >= 0) entries.back()["level"] = entry.level;
  }
}

}  // namespace

std::string to_json(const Report& report) {
  Json json;
  json["status"] = to_string(report.outcome);
  json["message"] = report.message;
  if (report.cause != Cause::none) json["cause"] = name_of(report.cause);
  if (report.plan) add_plan(*report.plan, json);
  if (report.state) {
    add_state(*report.state, report.seconds, json);
    add_files(report, json);
  }
  if (report.profile) add_profile(*report.profile, json);
  // A message may quote a path that is not UTF-8.
  return json.dump(-1, ' ', true, Json::error_handler_t::replace) + "\n";
}

}  // namespace kiln::detail::io
