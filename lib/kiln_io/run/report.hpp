#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "kiln/core/detail/profile.hpp"
#include "kiln/plan.hpp"
#include "kiln_io/failure.hpp"
#include "kiln_io/jobs/run_summary.hpp"

namespace kiln::detail::io {

/// What a command found out, as far as it came.
struct Report {
  struct Snapshot {
    std::string file;
    std::string field;
    double time = 0;
  };

  struct Checkpoint {
    std::string file;
    double time = 0;
  };

  Outcome outcome = Outcome::ok;
  Cause cause = Cause::none;
  std::string message;
  std::optional<Plan> plan;
  std::optional<RunSummary> state;
  double seconds = 0;
  std::vector<Snapshot> snapshots;
  std::vector<std::string> files;        ///< the others that were written: indexes and histories
  std::optional<Checkpoint> checkpoint;  ///< the last that was written
  std::optional<double> resumed_at;
  std::unique_ptr<Profile> profile;
  std::string advice;  ///< to add to the message if the solve does not converge
};

/// One object on one line.
std::string to_json(const Report& report);

/// For a person: the figures, without the message.
std::string to_text(const Report& report);

}  // namespace kiln::detail::io
