// The kiln command: solves, or plans, the problem in a file.

#include <cerrno>
#include <chrono>
#include <csignal>
#include <cstdio>
#include <cstring>
#include <thread>

#include "command_line.hpp"
#include "device.hpp"
#include "kiln_io/parallel/together.hpp"
#include "kiln_io/readers/text.hpp"
#include "kiln_io/run/request.hpp"
#include "self_check.hpp"

namespace kiln::detail::driver {
namespace {

using io::Outcome;
using io::Report;

void obey(const Command& command, const Ranks& ranks, Report& report) {
  if (command.action == Command::Action::print) {
    report.message = command.text;
    return;
  }
  if (command.action == Command::Action::analyze) {
    report.message = tabulate(command.analysis);
    return;
  }
  if (command.action == Command::Action::check) {
    const Runtime runtime(ranks);
    report.message = check_installation(ranks);
    return;
  }
  std::string text;
  io::on_first_rank(ranks, [&] { text = io::read_text(command.file); });
  io::broadcast(ranks, text, 0);
  io::Request read(text, command.file, command.settings, command.resume, ranks);
  // A plan does without Kokkos, which would not start on a login node that has no GPU.
  if (command.action == Command::Action::plan)
    return read.plan(command.ranks > 0 ? command.ranks : ranks.count(), report);
  const Runtime runtime(ranks);
  if (command.profile) report.profile = std::make_unique<Profile>();
  // It may hold device memory, so it must end before the runtime does.
  io::Request request = std::move(read);
  request.run(report);
}

Outcome print(const Report& report, bool json, bool has_launcher = false) {
  const bool ok = report.outcome == Outcome::ok;
  std::string text = json ? to_json(report) : to_text(report);
  if (ok && !json && !report.message.empty()) text += report.message + "\n";
  const bool printed = std::fputs(text.c_str(), stdout) >= 0 && std::fflush(stdout) == 0;
  if (!printed) std::fprintf(stderr, "kiln: cannot write the summary: %s\n", std::strerror(errno));
  if (ok) return printed ? Outcome::ok : Outcome::write_failed;
  // Open MPI 5 joins part of a line to what it reads next, even from the other stream. So it gets time to
  // read the summary, and the message in one piece.
  if (has_launcher) std::this_thread::sleep_for(std::chrono::milliseconds(100));
  std::fputs((report.message + "\n").c_str(), stderr);
  return report.outcome;
}

Report execute(int argc, const char* const* argv, const MpiSession& mpi) {
  Report report;
  const bool all_know = attempt(report, [&] { obey(parse_command_line(argc, argv), mpi.world(), report); });
  if (!all_know && mpi.world().count() > 1)
    mpi.abort(static_cast<int>(print(report, wants_json(argc, argv), true)));
  return report;
}

Outcome conduct(int argc, const char* const* argv) {
  const bool json = wants_json(argc, argv);
  try {
    const MpiSession mpi;
    const Report report = execute(argc, argv, mpi);
    return mpi.world().rank() == 0 ? print(report, json, mpi.world().count() > 1) : report.outcome;
  } catch (const Error& error) {
    Report report;
    report.outcome = io::outcome_of(error.status().code());
    report.message = std::string("kiln: ") + error.what();
    return print(report, json);
  }
}

}  // namespace
}  // namespace kiln::detail::driver

int main(int argc, char** argv) {
  namespace driver = kiln::detail::driver;
  // A file-size limit or a closed pipe is then a failed write with a message, not a silent end.
  std::signal(SIGXFSZ, SIG_IGN);
  std::signal(SIGPIPE, SIG_IGN);
  return static_cast<int>(driver::conduct(argc, argv));
}
