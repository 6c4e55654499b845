#pragma once

#include <string>
#include <vector>

#include "analysis.hpp"

namespace kiln::detail::driver {

struct Command {
  enum class Action { run, plan, analyze, check, print };

  Action action = Action::print;
  std::string file;
  std::vector<std::string> settings;
  std::string resume;  ///< a checkpoint, or empty
  bool profile = false;
  int ranks = 0;     ///< to plan for; 0 means those that are running
  std::string text;  ///< to print: the help or the version
  Analysis analysis;
};

/// Throws io::Failure.
Command parse_command_line(int argc, const char* const* argv);

/// Known apart from the rest, so that a bad command line is reported in JSON too.
bool wants_json(int argc, const char* const* argv);

}  // namespace kiln::detail::driver
