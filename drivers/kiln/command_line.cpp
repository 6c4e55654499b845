#include "command_line.hpp"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <string_view>

#include "kiln_io/failure.hpp"
#include "kiln_io/formula/error.hpp"

namespace kiln::detail::driver {
namespace {

constexpr const char* examples = R"(Examples:
  kiln run configs/conduction.toml
  kiln run configs/conduction.toml --json --set 'grid.cells=[512,512]'
  kiln run configs/conduction.toml --set output.file=plate.png
  kiln run long.toml --set checkpoint.file=long.h5 --resume long.h5
  kiln plan configs/conduction.toml --set 'solver.memory=64 MiB'
  mpirun -n 4 kiln run configs/conduction.toml
  kiln analyze --method time-parallel --dim 2 --csv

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

const CLI::App* add_analysis(CLI::App& app, Analysis& analysis) {
  CLI::App* action =
      app.add_subcommand("analyze", "Predict how multigrid on many time steps at once converges");
  action->add_option("--method", analysis.method, "Both, unless given")
      ->check(CLI::IsMember({"waveform", "time-parallel"}));
  action->add_option("--scheme", analysis.scheme, "All, unless given")
      ->check(CLI::IsMember({"bdf1", "bdf2", "crank-nicolson"}));
  action->add_option("--ratios", analysis.ratios, "Values of diffusivity * dt / h^2, such as 0.5,1,2")
      ->delimiter(',');
  action->add_option("--dim", analysis.model.dim, "Of space")->capture_default_str();
  action->add_option("--cells", analysis.model.cells, "Along each axis; 128 in 1D, 64 in 2D and 16 in 3D")
      ->check(CLI::Range(4, 65536));
  action->add_option("--steps", analysis.model.steps, "In the window")->capture_default_str();
  action->add_option("--sweeps", analysis.model.sweeps, "Before and again after the coarse grid")
      ->capture_default_str();
  action->add_flag("--csv", analysis.csv, "Print comma-separated values")->disable_flag_override();
  return action;
}

[[noreturn]] void refuse_usage(const std::string& cause) { io::refuse("kiln", cause + " (see kiln --help)"); }

// CLI11 would say only that a subcommand is required, or that an argument was not expected.
void check_spelling(int argc, const char* const* argv) {
  const auto check = [](const char* kind, const std::string& word, const std::vector<std::string>& valid) {
    if (std::find(valid.begin(), valid.end(), word) != valid.end()) return;
    refuse_usage(formula::unknown_name(kind, word, valid));
  };
  if (argc > 1 && argv[1][0] != '-') check("command", argv[1], {"run", "plan", "analyze", "check"});
  const bool analysis = argc > 1 && std::string_view(argv[1]) == "analyze";
  for (int i = 1; i < argc && std::string_view(argv[i]) != "--"; ++i) {
    const std::string word = argv[i];
    if (word.rfind("--", 0) != 0) continue;
    if (analysis) {
      check(
          "option", word.substr(0, word.find('=')),
          {"--method", "--scheme", "--ratios", "--dim", "--cells", "--steps", "--sweeps", "--csv", "--help"});
      continue;
    }
    const std::string name = word.substr(0, word.find('='));
    check("option", name == "--set" || name == "--ranks" || name == "--resume" ? name : word,
          {"--json", "--set", "--profile", "--resume", "--ranks", "--help", "--version"});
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
  const CLI::Option* resume =
      run->add_option("--resume", command.resume, "Go on from a checkpoint of this problem")
          ->type_name("CHECKPOINT");
  add_action(app, "plan", "Print the method and the memory that a run would take", command)
      ->add_option("--ranks", command.ranks, "Plan for so many MPI ranks; the memory is then that of each")
      ->check(CLI::Range(1, 10000000));
  const CLI::App* analyze = add_analysis(app, command.analysis);
  CLI::App* check = app.add_subcommand("check", "Solve problems with known answers, to verify this build");
  check->fallthrough();
  try {
    app.parse(argc, argv);
    if (app.get_subcommands().empty()) refuse_usage("expected 'run FILE', 'plan FILE', 'analyze' or 'check'");
    if (resume->count() > 0 && command.resume.empty())
      refuse_usage("--resume needs the name of a checkpoint");
    command.action = run->parsed() ? Command::Action::run : Command::Action::plan;
    if (analyze->parsed()) command.action = Command::Action::analyze;
    if (check->parsed()) command.action = Command::Action::check;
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
