// The kiln command: solves, or plans, the problem in a file.

#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstring>
#include <new>

#include "actions.hpp"
#include "command_line.hpp"
#include "device.hpp"
#include "kiln_io/parallel/together.hpp"
#include "kiln_io/problem_file/entry.hpp"
#include "kiln_io/problem_file/identity.hpp"
#include "kiln_io/readers/text.hpp"

namespace kiln::detail::driver {
namespace {

using io::Outcome;

template <class Problem>
void act(const Command& command, std::unique_ptr<Problem> problem, const Ranks& ranks, Report& report) {
  const Runtime runtime(ranks);
  if (command.profile) report.profile = std::make_unique<Profile>();
  // It may hold device memory, so it must end before the runtime does.
  const auto owned = std::move(problem);
  try {
    if (command.action == Command::Action::run) {
      run(*owned, ranks, report);
    } else {
      plan(*owned, command.ranks > 0 ? command.ranks : ranks.count(), report);
    }
  } catch (const Error& error) {
    report.cause = error.status().cause();
    throw io::Failure(command.file, error.status());
  }
}

void obey(const Command& command, const Ranks& ranks, Report& report) {
  if (command.action == Command::Action::print) {
    report.message = command.text;
    return;
  }
  if (command.action == Command::Action::analyze) {
    report.message = tabulate(command.analysis);
    return;
  }
  std::string text;
  io::on_first_rank(ranks, [&] { text = io::read_text(command.file); });
  io::broadcast(ranks, text, 0);
  std::unique_ptr<io::Job> job;
  std::unique_ptr<io::ProblemFile> problem;
  io::together(ranks, [&] {
    const io::Entry document = io::parse_document(text, command.file, command.settings);
    job = io::open_job(document);
    if (job && !command.resume.empty())
      io::refuse(command.file, "flows, meshes and energies have no checkpoints to resume from");
    if (job && ranks.rank() == 0) io::require_no_overwriting(io::inputs_of(document), job->snapshots);
    if (job) return;
    problem = std::make_unique<io::ProblemFile>(io::read_problem(document, command.file));
    problem->resume = command.resume;
    problem->inputs = io::inputs_of(document);
    if (ranks.rank() == 0) io::require_no_overwriting(*problem, problem->snapshots);
    if (ranks.rank() == 0 && !(problem->resume.empty() && problem->checkpoint.file.empty()))
      problem->identity = io::identity_of(document);
  });
  if (job) {
    act(command, std::move(job), ranks, report);
  } else {
    act(command, std::move(problem), ranks, report);
  }
}

Outcome print(const Report& report, bool json) {
  const bool ok = report.outcome == Outcome::ok;
  std::string text = json ? to_json(report) : to_text(report);
  if (ok && !json && !report.message.empty()) text += report.message + "\n";
  const bool printed = std::fputs(text.c_str(), stdout) >= 0 && std::fflush(stdout) == 0;
  if (!printed) std::fprintf(stderr, "kiln: cannot write the summary: %s\n", std::strerror(errno));
  if (!ok) std::fprintf(stderr, "%s\n", report.message.c_str());
  return ok && !printed ? Outcome::write_failed : report.outcome;
}

Report execute(int argc, const char* const* argv, const MpiSession& mpi) {
  Report report;
  const auto fail = [&](Outcome outcome, const std::string& message) {
    report.outcome = outcome;
    report.message = message;
  };
  try {
    obey(parse_command_line(argc, argv), mpi.world(), report);
    return report;
  } catch (const io::Failure& failure) {
    fail(failure.outcome(),
         failure.what() + (failure.outcome() == Outcome::not_converged ? report.advice : ""));
    return report;
  } catch (const std::bad_alloc&) {
    fail(Outcome::out_of_memory, "kiln: the system refused memory outside the solver's arena");
  } catch (const std::exception& error) {
    fail(Outcome::internal_error, std::string("kiln: ") + error.what());
  }
  // Every rank throws a Failure, but these two come to one alone.
  if (mpi.world().count() > 1) mpi.abort(static_cast<int>(print(report, wants_json(argc, argv))));
  return report;
}

Outcome conduct(int argc, const char* const* argv) {
  const bool json = wants_json(argc, argv);
  try {
    const MpiSession mpi;
    const Report report = execute(argc, argv, mpi);
    return mpi.world().rank() == 0 ? print(report, json) : report.outcome;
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
