#pragma once

#include "kiln_io/run/actions.hpp"

namespace kiln::detail::io {

/// A problem file of any kind, read and checked. Only `plan` and `run` need Kokkos, and it must then end
/// before Kokkos does. All ranks make the same calls. Everything throws Failure.
class Request {
 public:
  /// `settings` are as for parse_document. `resume` is a checkpoint, or empty.
  Request(const std::string& text, std::string path, const std::vector<std::string>& settings,
          const std::string& resume, const Ranks& ranks);

  /// For so many ranks, which need not exist.
  void plan(int ranks, Report& report);
  void run(Report& report, const FinalState& take = {});

 private:
  template <class Action>
  void act(Report& report, const Action& action);

  std::string path_;
  Ranks ranks_;
  /// One of these is null.
  std::unique_ptr<Job> job_;
  std::unique_ptr<ProblemFile> problem_;
};

/// Runs `work`, and puts into the report how it failed. Returns false if the other ranks know nothing of
/// that.
bool attempt(Report& report, const std::function<void()>& work);

}  // namespace kiln::detail::io
