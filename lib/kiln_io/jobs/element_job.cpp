#include "kiln_io/jobs/element_job.hpp"

#include <algorithm>
#include <numeric>

#include "kiln/core/detail/kokkos.hpp"
#include "kiln/detail/engines/element_engine.hpp"
#include "kiln_io/problem_file/element_file.hpp"

namespace kiln::detail::io {
namespace {

auto on_host(std::vector<double>& values) {
  return Kokkos::View<double*, Kokkos::HostSpace, Kokkos::MemoryTraits<Kokkos::Unmanaged>>(values.data(),
                                                                                           values.size());
}

// Beside the arena, at set-up and again for the findings: the blueprint, each mesh as `refine` makes it, and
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

class FromFile final : public ElementJob {
 public:
  explicit FromFile(ElementFile file) : file_(std::move(file)) {
    memory = file_.memory;
    snapshots = file_.snapshots;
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
    Kokkos::deep_copy(on_host(values_), Unmanaged<const double*>(engine_->solution(), values_.size()));

    RunSummary found{true, 0, engine_->counters(), {read_field()}, {}, file_.warnings};
    if (file_.program.traits.energy) found.figures.emplace_back("energy", engine_->state().energy);
    if (const Index jumps = engine_->state().jumps; jumps > 0) {
      found.warnings.push_back(
          "the diffusion jumps inside " + std::to_string(jumps) +
          " triangles, so extrapolation cannot raise the order; let the edges of the mesh follow the jump");
    }
    return found;
  }

  Array array(int /*field*/) override {
    std::vector<double> table;
    Array result = file_.grid_cells.empty() ? as_rows(table) : as_grid(table);
    staging_ = Kokkos::View<double*, MemorySpace>("kiln.table", table.size());
    Kokkos::deep_copy(staging_, on_host(table));
    result.values.data = staging_.data();
    return result;
  }

  const elements::Triangulation& mesh() const override { return meshes_.back(); }
  const std::vector<double>& values() const override { return values_; }

 private:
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

  // x, y and the value of each node.
  Array as_rows(std::vector<double>& table) const {
    for (int node = 0; node < mesh().nodes(); ++node)
      table.insert(table.end(), {point(node)[0], point(node)[1], values_[node]});
    return {{nullptr, {mesh().nodes(), 3, 1}, {3, 1, 0}}, 2};
  }

  // The nodes of a refined grid lie on lines again, to the last bit.
  Array as_grid(std::vector<double>& table) const {
    std::vector<int> order(values_.size());
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(), [&](int a, int b) { return point(a) < point(b); });
    for (const int node : order) table.push_back(values_[node]);
    Array shape{{}, mesh().dim};
    for (int axis = 0; axis < shape.dim; ++axis) {
      shape.values.extent[axis] = (Index{file_.grid_cells[axis]} << options().refinements) + 1;
    }
    shape.values.stride = {shape.values.extent[1], 1, 0};
    return shape;
  }

  ElementFile file_;
  std::optional<ElementEngine> engine_;
  std::vector<elements::Triangulation> meshes_;
  std::vector<double> values_;
  Kokkos::View<double*, MemorySpace> staging_;
};

}  // namespace

std::unique_ptr<Job> open_element_job(const Entry& document, const std::string& path) {
  return std::make_unique<FromFile>(read_element_file(document, path));
}

}  // namespace kiln::detail::io
