#pragma once

#include <optional>
#include <string>
#include <vector>

#include "kiln/core/counters.hpp"
#include "kiln/grid/summary.hpp"
#include "kiln/io/failure.hpp"
#include "kiln/plan.hpp"

namespace kiln::detail::driver {

/// What a command found out, as far as it came.
struct Report {
  struct Field {
    std::string name;
    Summary summary;
    std::vector<double> probes;
    std::optional<double> max_error;
  };
  struct Snapshot {
    std::string file;
    std::string field;
    double time = 0;
  };
  /// The last good state, and the work that led there.
  struct State {
    bool steady = false;
    double time = 0;
    double seconds = 0;
    Counters counters;
    std::vector<Field> fields;
  };

  io::Outcome outcome = io::Outcome::ok;
  Cause cause = Cause::none;
  std::string message;
  std::optional<Plan> plan;
  std::optional<State> state;
  std::vector<Snapshot> snapshots;
};

/// One object on one line.
std::string to_json(const Report& report);

/// For a person: the figures, without the message.
std::string to_text(const Report& report);

}  // namespace kiln::detail::driver
