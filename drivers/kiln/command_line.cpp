#include "command_line.hpp"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <string_view>

#include "kiln/formula/error.hpp"
#include "kiln/io/failure.hpp"

namespace kiln::detail::driver {
namespace {

constexpr const char* examples = R"(Examples:
  kiln run configs/conduction.toml
  kiln run configs/conduction.toml --json --set 'grid.cells=[512,512]'
  kiln plan configs/conduction.toml --set 'solver.memory=64 MiB'

docs/problem-files.md describes problem files, the summary and the exit codes.)";

CLI::App* add_action(CLI::App& app, const std::string& name, const std::string& purpose, Command& command) {
  CLI::App* action = app.add_subcommand(name, purpose);
  action->add_option("FILE", command.file, "The problem, in TOML")->required()->type_name("");
  // As C++20, CLI11 takes a bare literal for a variable to set.
  const std::string about_json = "Print the summary as one JSON object, on failure too";
  action->add_flag("--json", about_json)->disable_flag_override();
  action->add_option("--set", command.settings, "Add or replace one key of the file; may be repeated")
      ->type_name("KEY=VALUE")
      ->allow_extra_args(false);
  return action;
}

[[noreturn]] void refuse_usage(const std::string& cause) { io::refuse("kiln", cause + " (see kiln --help)"); }

// CLI11 would say only that a subcommand is required, or that an argument was not expected.
void check_spelling(int argc, const char* const* argv) {
  const auto check = [](const char* kind, const std::string& word, const std::vector<std::string>& valid) {
    if (std::find(valid.begin(), valid.end(), word) != valid.end()) return;
    refuse_usage(formula::unknown_name(kind, word, valid));
  };
  if (argc > 1 && argv[1][0] != '-') check("command", argv[1], {"run", "plan"});
  for (int i = 1; i < argc && std::string_view(argv[i]) != "--"; ++i) {
    const std::string word = argv[i];
    if (word.rfind("--", 0) != 0) continue;
    check("option", word.rfind("--set=", 0) == 0 ? "--set" : word,
          {"--json", "--set", "--profile", "--help", "--version"});
  }
}

}  // namespace

Command parse_command_line(int argc, const char* const* argv) {
  check_spelling(argc, argv);
  Command command;
  CLI::App app("Kiln solves nonlinear diffusion problems by multigrid, in fixed memory.", "kiln");
  app.footer(examples);
  app.set_version_flag("--version", "kiln " KILN_VERSION);
  app.add_flag("--json")->group("");
  app.require_subcommand(0, 1);
  CLI::App* run = add_action(app, "run", "Solve a problem", command);
  run->add_flag("--profile", command.profile, "Add the time by stage and level to the summary")
      ->disable_flag_override();
  add_action(app, "plan", "Print the method and the memory that a run would take", command);
  try {
    app.parse(argc, argv);
    if (app.get_subcommands().empty()) refuse_usage("expected 'run FILE' or 'plan FILE'");
    command.action = run->parsed() ? Command::Action::run : Command::Action::plan;
  } catch (const CLI::CallForHelp&) {
    command.text = app.help();
  } catch (const CLI::CallForVersion& version) {
    command.text = version.what();
  } catch (const CLI::ParseError& error) {
    refuse_usage(error.what());
  }
  return command;
}

bool wants_json(int argc, const char* const* argv) {
  return std::any_of(argv, argv + argc, [](std::string_view word) { return word == "--json"; });
}

}  // namespace kiln::detail::driver
