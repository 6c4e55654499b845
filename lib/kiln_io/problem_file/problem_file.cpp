#include "kiln_io/problem_file/problem_file.hpp"

#include <algorithm>
#include <cctype>

#include "kiln/time/detail/control.hpp"
#include "kiln_io/formula/analysis.hpp"
#include "kiln_io/problem_file/initial_file.hpp"
#include "kiln_io/problem_file/sections.hpp"

namespace kiln::detail::io {
namespace {

bool mentions(const Entry& entry, const std::string& name) {
  const auto is_in_name = [&](std::size_t at) {
    return at < entry.text.size() &&
           (std::isalnum(static_cast<unsigned char>(entry.text[at])) != 0 || entry.text[at] == '_');
  };
  for (std::size_t at = 0;
       entry.kind == Entry::Kind::text && (at = entry.text.find(name, at)) != std::string::npos; ++at) {
    if (!is_in_name(at - 1) && !is_in_name(at + name.size())) return true;
  }
  return std::any_of(entry.items.begin(), entry.items.end(),
                     [&](const Entry& item) { return item.name != "file" && mentions(item, name); });
}

// A setting may add a key, so a misspelt one would leave the problem as it was.
void note_idle_settings(const Entry& document, std::vector<std::string>& warnings) {
  for (const char* table : {"parameters", "maps", "tables"}) {
    for (const Entry& entry : document.members_of(table)) {
      if (entry.overrides && !mentions(document, entry.name))
        warnings.push_back(entry.path + " was set, but no formula uses '" + entry.name + "'");
    }
  }
}

ProblemFile read_with(const Entry& document, const std::string& path, Tuning& tuning) {
  formula::Model model;
  std::vector<std::string> warnings;
  const Reader reader(document, declared_fields(document), model.graph, &warnings, &tuning);
  const Entry& grid = document.require("grid");
  ProblemFile file(path, read_grid(grid, reader, true));
  file.warnings = std::move(warnings);
  note_idle_settings(document, file.warnings);

  model.dim = file.domain.dim();
  if (const Entry* body = grid.find("domain")) model.body = reader.condition(*body, model.dim);
  const Entry& fields = document.require("fields");
  fields.blame<formula::FormulaError>([&] {
    for (const Entry& field : fields.members())
      read_field(take_initial_file(field, model.equations.size(), file), reader, model, file);
    normalise(model);
    file.structure = analyse(model);
  });
  for (int axis = 0; axis < model.dim; ++axis) file.structure.cells[axis] = file.domain.axis(axis).cells;

  const Entry* time = document.find("time");
  file.options.steady = time == nullptr;
  if (time != nullptr) {
    read_time(*time, reader, file);
    file.structure.last_time = file.end;
    if (const Status status = check_step_count(file.options.time, file.end); !status)
      time->fail(status.message());
  }
  fields.blame<formula::FormulaError>([&] {
    read_events(document, reader, model, file);
    read_quantities_and_records(document, reader, model, file);
    read_reductions(reader, model, file);
    file.bytecode = compile(model);
  });
  file.structure.data_bytes = [data = file.bytecode.data](const auto& lower, const auto& upper) {
    return sizeof(double) * data.offsets({lower, upper}).back();
  };

  fit_tables_to_time(document, model, file);
  fields.blame<formula::FormulaError>([&] {
    add_fine_features(reader, model, file);
    note_what_parameters_move(model, file.logic);
  });
  if (const Entry* solver = document.find("solver")) read_solver(*solver, reader, file.options);
  file.snapshots.grid = file.domain;
  file.snapshots.fields = file.structure.names;
  for (const Logic::RecordCode& code : file.logic.records) file.snapshots.fields.push_back(code.record.name);
  if (const Entry* output = document.find("output")) read_output(*output, reader, file);
  file.snapshots.has_body = model.body != formula::absent;
  if (const Entry* checkpoint = document.find("checkpoint")) read_checkpoint(*checkpoint, reader, file);
  return file;
}

Tuning tuning_by_events(const Entry& document) {
  document.allow({"parameters", "grid", "fields", "time", "solver", "output", "tables", "maps", "checkpoint",
                  "quantities", "records", "events"},
                 "table");
  const std::set<std::string> names = parameters_of_events(document);
  return {names, names};
}

}  // namespace

ProblemFile parse_problem_file(const std::string& text, const std::string& path,
                               const std::vector<std::string>& settings) {
  return read_problem(parse_document(text, path, settings), path);
}

ProblemFile read_problem(const Entry& document, const std::string& path) {
  Tuning tuning = tuning_by_events(document);
  ProblemFile file = read_with(document, path, tuning);
  for (const Entry& parameter : document.members_of("parameters"))
    file.logic.fixed_parameters[parameter.name] = "the problem could be set up only with it as a constant";
  return file;
}

// It is read again for as long as that shows more parameters to be constants.
ProblemFile read_tunable_problem(const Entry& document, const std::string& path) {
  Tuning tuning = tuning_by_events(document);
  for (const Entry& parameter : document.members_of("parameters")) {
    if (parameter.kind == Entry::Kind::number) {
      tuning.open.insert(parameter.name);
    } else {
      tuning.pinned[parameter.name] = "it is a formula, and not a plain number";
    }
  }
  for (;;) {
    const std::size_t known = tuning.pinned.size();
    ProblemFile file = read_with(document, path, tuning);
    file.logic.fixed_parameters = tuning.pinned;
    if (tuning.pinned.size() == known) return file;
    for (const auto& pinned : tuning.pinned) tuning.open.erase(pinned.first);
  }
}

const Entry* job_section(const Entry& document) {
  for (const char* name : {"flow", "convection", "mesh", "energy"}) {
    if (const Entry* section = document.find(name)) return section;
  }
  return nullptr;
}

}  // namespace kiln::detail::io
