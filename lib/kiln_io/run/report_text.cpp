#include <algorithm>
#include <iomanip>
#include <map>
#include <sstream>

#include "kiln/core/detail/arena.hpp"
#include "kiln_io/run/report.hpp"

namespace kiln::detail::io {
namespace {

std::ostream& row(std::ostream& out, const std::string& label) {
  return out << std::left << std::setw(10) << label << ' ';
}

void print_plan(const Plan& plan, bool itemised, std::ostream& out) {
  row(out, "method") << plan.method << ": " << plan.stages << '\n';
  row(out, "grid") << plan.unknowns << " unknowns, " << plan.levels
                   << (plan.levels == 1 ? " level\n" : " levels\n");
  row(out, "memory") << format_bytes(plan.memory.bytes) << " (" << plan.memory.bytes << " bytes)"
                     << (plan.ranks > 1 ? " on each rank\n" : "\n");
  if (!itemised) return;
  for (const MemoryPlan::Item& item : plan.memory.items) {
    row(out, "") << std::right << std::setw(11) << format_bytes(item.bytes) << "  " << item.name << '\n';
  }
  for (const Plan::Candidate& candidate : plan.candidates) {
    row(out, &candidate == plan.candidates.data() ? "candidates" : "")
        << std::right << std::setw(11) << format_bytes(candidate.bytes)
        << (candidate.bytes == plan.memory.bytes ? "* " : "  ") << candidate.name << '\n';
  }
}

void print_figures(const std::vector<std::pair<std::string, double>>& figures, std::ostream& out) {
  for (auto [words, value] : figures) {
    std::replace(words.begin(), words.end(), '_', ' ');
    row(out, "") << words << ' ' << value << '\n';
  }
}

void print_balance(const RunSummary::Balance& balance, std::ostream& out) {
  std::ostringstream walls;
  for (const auto& [wall, value] : balance.inflows) walls << ", " << wall << ' ' << value;
  if (!balance.inflows.empty()) row(out, "") << "inflow" << walls.str().substr(1) << '\n';
  row(out, "") << "net source " << balance.source << ", storage rate " << balance.storage
               << ", balance error " << std::setprecision(2) << balance.error << std::setprecision(7) << '\n';
}

void print_files(const Report& report, std::ostream& out) {
  if (report.resumed_at) row(out, "resumed") << "at t = " << *report.resumed_at << '\n';
  if (report.checkpoint)
    row(out, "checkpoint") << report.checkpoint->file << " at t = " << report.checkpoint->time << '\n';
  std::map<std::string, std::vector<std::string>> by_format;
  for (const Report::Snapshot& shot : report.snapshots)
    by_format[shot.file.substr(shot.file.rfind('.'))].push_back(shot.file);
  for (const auto& [extension, files] : by_format) {
    row(out, "wrote") << files.front();
    if (files.size() > 1) out << " to " << files.back() << " (" << files.size() << " files)";
    out << '\n';
  }
  for (const std::string& file : report.files) row(out, "wrote") << file << '\n';
}

void print_field(const RunSummary::Field& field, std::ostream& out) {
  const Summary& summary = field.summary;
  row(out, field.name) << "min " << summary.min << ", max " << summary.max << ", rms " << summary.rms
                       << ", integral " << summary.integral << '\n';
  if (field.max_error) row(out, "") << "max error " << *field.max_error << '\n';
  print_figures(field.figures, out);
  if (field.cut_off_pieces > 0) row(out, "") << "cut-off pieces " << *field.cut_off_pieces << '\n';
  if (field.balance) print_balance(*field.balance, out);
  if (field.probes.empty()) return;
  row(out, "") << "probes";
  for (const double value : field.probes) out << ' ' << value;
  out << '\n';
}

void print_course(const RunSummary::Course& course, std::ostream& out) {
  constexpr std::size_t most_events = 10;
  for (const auto& [name, value] : course.quantities) row(out, name) << value << '\n';
  const std::size_t count = course.events.size();
  for (std::size_t n = 0; n < count; ++n) {
    if (n < most_events - 1 || n + 1 == count) {
      row(out, "event") << "at t = " << course.events[n].first << ": " << course.events[n].second << '\n';
    } else if (n == most_events - 1) {
      row(out, "") << "and " << count - most_events << " more, which --json lists\n";
    }
  }
  if (course.stopped_by) row(out, "stopped") << "by " << *course.stopped_by << '\n';
}

void print_state(const RunSummary& state, double seconds, std::ostream& out) {
  const Counters& counters = state.counters;
  if (!state.steady) {
    row(out, "time") << state.time << " after " << counters.steps << " steps, and " << counters.rejected_steps
                     << " rejected";
    if (counters.explicit_steps > 0) out << "; " << counters.explicit_steps << " were explicit";
    out << '\n';
  }
  row(out, "work") << counters.newton_iterations << " Newton iterations, " << counters.cycles << " cycles, "
                   << std::setprecision(3) << seconds << " s\n"
                   << std::setprecision(7);
  for (const RunSummary::Field& field : state.fields) print_field(field, out);
  print_figures(state.figures, out);
  if (state.course) print_course(*state.course, out);
  for (const std::string& warning : state.warnings) row(out, "warning") << warning << '\n';
}

void print_profile(const Profile& profile, double seconds, std::ostream& out) {
  std::vector<Profile::Entry> entries(profile.begin(), profile.end());
  std::stable_sort(entries.begin(), entries.end(),
                   [](const auto& a, const auto& b) { return a.level < b.level; });
  row(out, "profile") << "stage        level     calls    seconds  share\n" << std::fixed;
  for (const Profile::Entry& entry : entries) {
    row(out, "") << std::setw(12) << entry.stage << std::right << std::setw(6)
                 << (entry.level < 0 ? "" : std::to_string(entry.level)) << std::setw(10) << entry.calls
                 << std::setw(11) << std::setprecision(5) << entry.seconds << std::setw(6)
                 << std::setprecision(1) << 100 * entry.seconds / seconds << "%\n";
  }
}

}  // namespace

std::string to_text(const Report& report) {
  std::ostringstream out;
  out << std::setprecision(7);
  if (report.plan) print_plan(*report.plan, !report.state, out);
  if (report.state) print_state(*report.state, report.seconds, out);
  print_files(report, out);
  if (report.profile) print_profile(*report.profile, report.seconds, out);
  return out.str();
}

}  // namespace kiln::detail::io
