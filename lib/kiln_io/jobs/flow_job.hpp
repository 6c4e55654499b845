#pragma once
// The studies of flow/, and what their files share.

#include <optional>

#include "kiln/detail/engines/flow_engine.hpp"
#include "kiln_io/failure.hpp"
#include "kiln_io/jobs/job.hpp"
#include "kiln_io/problem_file/sections.hpp"

namespace kiln::detail::io {

/// A file with a [flow] table.
std::unique_ptr<Job> open_flow(const Entry& document, const std::string& path);
/// A file with a [convection] table.
std::unique_ptr<Job> open_convection(const Entry& document, const std::string& path);

/// Runs `action`, and blames an Error of the library on the entry.
template <class Action>
auto blaming(const Entry& entry, const Action& action) {
  try {
    return action();
  } catch (const Error& error) {
    throw Failure(entry.place + ": " + entry.path, error.status());
  }
}

/// The grid of a flow.
flow::Cells read_cells(const Entry& document, const Reader& reader, const formula::Graph& graph);

/// The value of `key` for each of the four walls: its own, that of `all`, or null.
std::array<const Entry*, 4> read_sides(const Entry* boundary, const std::string& key,
                                       const std::string& example);

/// A study whose model has `solution`, `summary` and `probe` for each of its fields.
template <class Model>
class FlowJob : public Job {
 public:
  FlowJob(typename Model::Problem problem, std::vector<std::string> names)
      : problem_(std::move(problem)), names_(std::move(names)) {}

  /// Reads [output] and the memory budget.
  void read_shared(const Entry& document, const Reader& reader, double end) {
    const Entry* solver = document.find("solver");
    if (const Entry* budget = solver == nullptr ? nullptr : solver->find("memory")) {
      memory = read_memory(*budget, reader);
    }
    const Entry* output = document.find("output");
    if (output == nullptr) return;
    output->allow({"probes", "file", "range"});
    std::vector<Axis> box(2);
    for (int a = 0; a < 2; ++a)
      box[a] = {problem_.cells.count[a], problem_.cells.lower[a], problem_.cells.upper[a], false, {}};
    probes_ = read_probes(*output, reader, box);
    snapshots = read_final_snapshot(*output, reader, Domain(box, Geometry::cartesian), names_, end);
  }

  Plan plan() override { return FlowEngine<Model>::plan(problem_, memory, {}); }
  void set_up() override { engine_.emplace(problem_, memory, Buffer{}); }
  Status solve() override { return model().solve(); }
  Array array(int field) override { return {model().solution(field), 2}; }

  RunSummary run_summary() override {
    RunSummary found;
    found.steady = true;
    found.warnings = warnings;
    found.counters = engine_->counters();
    for (int field = 0; field < static_cast<int>(names_.size()); ++field) {
      RunSummary::Field& entry = found.fields.emplace_back();
      entry.name = names_[field];
      entry.summary = model().summary(field);
      for (const auto& point : probes_) entry.probes.push_back(model().probe(field, point[0], point[1]));
    }
    return found;
  }

 protected:
  Model& model() { return engine_->model(); }
  const typename Model::Problem& problem() const { return problem_; }

 private:
  typename Model::Problem problem_;
  std::vector<std::string> names_;
  std::vector<std::array<double, 3>> probes_;
  std::optional<FlowEngine<Model>> engine_;
};

}  // namespace kiln::detail::io
