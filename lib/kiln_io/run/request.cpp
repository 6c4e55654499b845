#include "kiln_io/run/request.hpp"

#include <new>

#include "kiln_io/parallel/together.hpp"
#include "kiln_io/problem_file/identity.hpp"

namespace kiln::detail::io {

Request::Request(const std::string& text, std::string path, const std::vector<std::string>& settings,
                 const std::string& resume, const Ranks& ranks)
    : path_(std::move(path)), ranks_(ranks) {
  together(ranks, [&] {
    const Entry document = parse_document(text, path_, settings);
    job_ = open_job(document);
    if (job_ && !resume.empty())
      refuse(path_, "flows, meshes and energies have no checkpoints to resume from");
    if (job_ && ranks.rank() == 0) require_no_overwriting(inputs_of(document), job_->snapshots);
    if (job_) return;
    problem_ = std::make_unique<ProblemFile>(read_problem(document, path_));
    problem_->resume = resume;
    problem_->inputs = inputs_of(document);
    if (ranks.rank() == 0) require_no_overwriting(*problem_, problem_->snapshots);
    if (ranks.rank() == 0 && !(resume.empty() && problem_->checkpoint.file.empty()))
      problem_->identity = identity_of(document);
  });
}

template <class Action>
void Request::act(Report& report, const Action& action) {
  try {
    if (job_) {
      action(*job_);
    } else {
      action(*problem_);
    }
  } catch (const Error& error) {
    report.cause = error.status().cause();
    throw Failure(path_, error.status());
  }
}

void Request::plan(int ranks, Report& report) {
  act(report, [&](auto& problem) { io::plan(problem, ranks, report); });
}

void Request::run(Report& report, const FinalState& take) {
  act(report, [&](auto& problem) { io::run(problem, ranks_, report, take); });
}

bool attempt(Report& report, const std::function<void()>& work) {
  const auto fail = [&](Outcome outcome, const std::string& message) {
    report.outcome = outcome;
    report.message = message;
  };
  try {
    work();
    return true;
  } catch (const Failure& failure) {
    fail(failure.outcome(),
         failure.what() + (failure.outcome() == Outcome::not_converged ? report.advice : ""));
    return true;
  } catch (const std::bad_alloc&) {
    fail(Outcome::out_of_memory, "kiln: the system refused memory outside the solver's arena");
  } catch (const std::exception& error) {
    fail(Outcome::internal_error, std::string("kiln: ") + error.what());
  }
  return false;
}

}  // namespace kiln::detail::io
