#pragma once
// What the jobs of [flow] and [convection] share.

#include <optional>

#include "kiln/detail/engines/flow_engine.hpp"
#include "kiln_io/jobs/job.hpp"
#include "kiln_io/problem_file/sections.hpp"

namespace kiln::detail::io {

/// The grid of a flow.
flow::Cells read_cells(const Entry& document, const Reader& reader);

/// A formula as a function of x, y and, if it is given, the time.
inline auto read_function(const Entry& entry, const Reader& reader) {
  return [function = reader.function(entry, 2)](double x, double y, double t = 0) mutable {
    return function({x, y, 0, 0}, t);
  };
}

/// The value of `key` for each of the four walls: its own, that of `all`, or null.
std::array<const Entry*, 4> read_sides(const Entry* boundary, const std::string& key,
                                       const std::string& example);

/// A job whose model has `solution`, `summary` and `probe` for each of its fields.
template <class Model>
class FlowJob : public Job {
 public:
  /// Reads [output] and the memory budget. `end` is the time of the final state.
  FlowJob(const Entry& document, const Reader& reader, typename Model::Problem problem,
          std::vector<std::string> names, std::vector<std::string> warnings, double end)
      : problem_(std::move(problem)), names_(std::move(names)), warnings_(std::move(warnings)) {
    const Entry* solver = document.find("solver");
    if (solver != nullptr && solver->find("memory") != nullptr)
      memory = read_memory(solver->require("memory"), reader);
    std::vector<Axis> box(2);
    for (int a = 0; a < 2; ++a)
      box[a] = {problem_.cells.count[a], problem_.cells.lower[a], problem_.cells.upper[a], false, {}};
    snapshots.grid.emplace(box, Geometry::cartesian);
    snapshots.fields = names_;
    const Entry* output = document.find("output");
    if (output == nullptr) return;
    output->allow({"probes", "file", "range"});
    probes_ = read_probes(*output, reader, box);
    snapshots = read_final_snapshot(*output, reader, snapshots.grid, names_, end);
  }

  Plan plan() override { return FlowEngine<Model>::plan(problem_, memory, {}); }
  void set_up() override { engine_.emplace(problem_, memory, Buffer{}); }
  Status solve() override { return model().solve(); }
  Strided array(int field) override { return model().solution(field); }

  RunSummary run_summary() override {
    RunSummary summary{true, 0, engine_->counters(), {}, {}, warnings_};
    for (int field = 0; field < static_cast<int>(names_.size()); ++field) {
      summary.fields.push_back({names_[field], model().summary(field), {}, {}, {}});
      for (const auto& point : probes_)
        summary.fields.back().probes.push_back(model().probe(field, point[0], point[1]));
    }
    return summary;
  }

 protected:
  Model& model() { return engine_->model(); }
  const typename Model::Problem& problem() const { return problem_; }

 private:
  typename Model::Problem problem_;
  std::vector<std::string> names_;
  std::vector<std::string> warnings_;  ///< doubts about the input
  std::vector<std::array<double, 3>> probes_;
  std::optional<FlowEngine<Model>> engine_;
};

}  // namespace kiln::detail::io
