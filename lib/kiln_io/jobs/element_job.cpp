#include <algorithm>

#include "kiln/detail/engines/element_engine.hpp"
#include "kiln_io/arrays/upload.hpp"
#include "kiln_io/jobs/job.hpp"
#include "kiln_io/problem_file/element_file.hpp"

namespace kiln::detail::io {
namespace {

// Beside the arena, at set-up and again for the summary: the base mesh, each mesh as `refine` makes it, and
// the finest one's lists of cells and neighbours, in whose place its values come later.
std::size_t host_bytes(const elements::MeshPlan& mesh_plan) {
  const int dim = mesh_plan.base.dim;
  const auto ints_of = [&](const elements::MeshPlan::Counts& mesh) {
    return (2 * dim + 3) * mesh.nodes + 2 * mesh.cells * (dim + 1);
  };
  Index ints = ints_of(mesh_plan.counts.front());
  for (const auto& mesh : mesh_plan.counts) ints += ints_of(mesh);
  const auto [nodes, edges, cells] = mesh_plan.counts.back();
  return sizeof(int) * (ints + 4 * nodes + 2 * edges + cells * (dim + 1));
}

class ElementJob final : public Job {
 public:
  explicit ElementJob(ElementFile file) : file_(std::move(file)) {
    memory = file_.memory;
    snapshots = file_.snapshots;
    snapshots.fields = {file_.field};
  }

  Plan plan() override {
    Plan plan = ElementEngine::plan(*make_form(file_.program), *file_.mesh_plan);
    // On a GPU, the plan and the budget are those of the device.
    if (!std::is_same_v<MemorySpace, Kokkos::HostSpace>) return plan;
    plan.memory.items.push_back({"meshes on the host", host_bytes(*file_.mesh_plan)});
    plan.memory.bytes += plan.memory.items.back().bytes;
    plan.candidates.front().bytes = plan.memory.bytes;
    return plan;
  }
  void set_up() override { engine_.emplace(make_form(file_.program), *file_.mesh_plan); }
  Status solve() override { return engine_->solve(); }

  RunSummary run_summary() override {
    meshes_ = refine(file_.mesh_plan->base, options().refinements);
    values_.resize(mesh().nodes());
    Kokkos::deep_copy(OnHost<double>(values_.data(), values_.size()), engine_->solution().view());

    RunSummary summary{true, 0, engine_->counters(), {read_field()}, {}, file_.warnings};
    if (file_.program.traits.energy) summary.figures.emplace_back("energy", engine_->state().energy);
    if (const Index jumps = engine_->state().jumps; jumps > 0) {
      summary.warnings.push_back(
          "the diffusion jumps inside " + std::to_string(jumps) +
          " triangles, so extrapolation cannot raise the order; let the edges of the mesh follow the jump");
    }
    return summary;
  }

  MeshField mesh_field() const override { return {&mesh(), values_.data()}; }

 private:
  const elements::Triangulation& mesh() const { return meshes_.back(); }
  const ElementOptions& options() const { return file_.mesh_plan->options; }

  std::array<double, 4> point(int node) const {
    std::array<double, 4> x = {};
    std::copy_n(&mesh().points[node * mesh().dim], mesh().dim, x.begin());
    return x;
  }

  RunSummary::Field read_field() {
    RunSummary::Field field{file_.field, summarise(meshes_, values_, options().extrapolations), {}, {}, {}};
    const int depth = options().extrapolations == 0 ? 0 : imin(2, options().refinements);
    for (const elements::Spot& spot : file_.probes)
      field.probes.push_back(interpolate(meshes_, values_, spot, depth));
    if (!file_.exact) return field;
    double worst = 0;
    for (int node = 0; node < mesh().nodes(); ++node) {
      const double error = abs(values_[node] - (*file_.exact)(point(node)));
      if (error > worst || std::isnan(error)) worst = error;
      if (node + 1 == meshes_.front().nodes()) field.figures.emplace_back("max_error_on_base_mesh", worst);
    }
    field.max_error = worst;
    return field;
  }

  ElementFile file_;
  std::optional<ElementEngine> engine_;
  std::vector<elements::Triangulation> meshes_;
  std::vector<double> values_;
};

}  // namespace

std::unique_ptr<Job> open_elements(const Entry& document) {
  return std::make_unique<ElementJob>(read_element_file(document));
}

}  // namespace kiln::detail::io
