#include "kiln/elements/detail/mesh_multigrid.hpp"

#include "kiln/elements/detail/sparse_kernels.hpp"

namespace kiln::detail::elements {
namespace {

using Shared = MeshMultigrid::Shared;

constexpr int default_sweeps = 3;
constexpr int most_cycles = 1000;
constexpr Index row_cost = 4;

void assemble(Shared& shared, const MeshLevelData& data) {
  const Assemble kernel{matrix_of(data), Stack(&data), shared.nodes};
  if (run_each(shared.executor, kernel, data.nodes, 8 * row_cost).sum[Assemble::not_positive] > 0)
    shared.definite = false;
}

class MeshLevel final : public Level {
 public:
  MeshLevel(Shared& shared, MeshLevelData& data, MeshLevelData& coarse, int sweeps)
      : shared_(shared), data_(data), coarse_(coarse), matrix_(matrix_of(data)), sweeps_(sweeps) {}

  void update() override {
    assemble(shared_, data_);
    run(Coarsen{shared_.nodes.dim, data_.locals, coarse_.locals, data_.extrapolated > 0}, coarse_.cells);
  }
  void descend(Start start) override {
    smooth(start == Start::zero);
    run(Remainder{matrix_, data_.b, data_.x, data_.spare}, data_.nodes);
    run(Restrict{matrix_, shared_.nodes.fixed, data_.spare, coarse_.b, coarse_.nodes}, coarse_.nodes);
  }
  // Conjugate gradients measure for themselves, and give no NormScaling.
  Reduction ascend(const NormScaling* /*norm_scaling*/) override {
    run(Interpolate{data_.parents, data_.x, coarse_.x, coarse_.nodes}, data_.nodes);
    smooth(false);
    return {};
  }
  void restrict_rhs() override {}  // a preconditioner has no nested iteration

 private:
  template <class Kernel>
  void run(const Kernel& kernel, int count) {
    run_each(shared_.executor, kernel, count, row_cost);
  }
  void smooth(bool from_zero) {
    for (int k = 0; k < sweeps_; ++k) {
      run(Smooth{matrix_, data_.x, data_.spare, data_.b, data_.scaling, k, from_zero && k == 0}, data_.nodes);
      std::swap(data_.x, data_.spare);
    }
  }

  Shared& shared_;
  MeshLevelData& data_;
  MeshLevelData& coarse_;
  Sparse matrix_;
  int sweeps_;
};

class BaseLevel final : public Coarsest {
 public:
  BaseLevel(Shared& shared, const MeshLevelData& data, const Elimination& order, Arena& arena)
      : shared_(shared) {
    const char* name = "base mesh factors";
    const Index entries = order.row_start.back();
    const ArrayView<int> rows = arena.take<int>(name, entries);
    const ArrayView<int> columns = arena.take<int>(name, entries);
    const ArrayView<int> next = arena.take<int>(name, data.nodes);
    factors_ = {data,
                arena.upload(name, order.rank),
                arena.upload(name, order.node),
                {arena.upload(name, order.row_start), rows},
                {arena.upload(name, order.column_start), columns},
                arena.take<double>(name, entries)};
    // An executor of its own keeps set-up out of the counters.
    if (!arena.counting())
      Executor(shared.executor.space()).run(task(ListEntries{factors_, rows, columns, next}, Box{}));
  }

  void update() override {
    assemble(shared_, factors_.data);
    if (!shared_.definite) return;
    shared_.definite = shared_.executor.run(task(Factorise{factors_, matrix_of(factors_.data)}, Box{}))
                           .sum[Factorise::not_positive] == 0;
  }
  void solve() override { shared_.executor.run(task(Substitute{factors_}, Box{})); }

 private:
  Shared& shared_;
  Factors factors_ = {};
};

}  // namespace

MeshMultigrid::MeshMultigrid(const MeshPlan& mesh_plan, MeshLevels& meshes, Executor& executor, Arena& arena)
    : shared_{executor, meshes.nodes, true},
      finest_(meshes.list.front()),
      vectors_{executor, Layout(1, {finest_.nodes, 1, 1}, {false, false, false}), 1},
      levels_(mesh_plan.options.cycle),
      direction_(arena.take<double>("Krylov vectors", finest_.nodes)),
      image_(arena.take<double>("Krylov vectors", finest_.nodes)) {
  const int sweeps = mesh_plan.options.sweeps == 0 ? default_sweeps : mesh_plan.options.sweeps;
  for (std::size_t k = 0; k + 1 < meshes.list.size(); ++k) {
    levels_.add(std::make_unique<MeshLevel>(shared_, meshes.list[k], meshes.list[k + 1], sweeps));
  }
  levels_.finish(std::make_unique<BaseLevel>(shared_, meshes.list.back(), mesh_plan.elimination, arena));
}

bool MeshMultigrid::update() {
  shared_.definite = true;
  levels_.update();
  return shared_.definite;
}

MeshMultigrid::Outcome MeshMultigrid::solve(double reduction, const FieldsView& x) {
  const Sparse matrix = matrix_of(finest_);
  const FieldsView& defect = finest_.b;
  vectors_.combine(x, 0, nullptr);
  Reduction first;
  double curvature = 0;
  for (int cycle = 0; cycle < most_cycles; ++cycle) {
    shared_.executor.count_cycle();
    levels_.cycle(Start::zero);
    // The squares of the defect, and of the error in the energy norm.
    const Reduction left = vectors_.products(defect, finest_.x);
    if (cycle == 0) first = left;
    if (left.sum[Product::xx] <= square(reduction) * first.sum[Product::xx] &&
        abs(left.sum[Product::xy]) <= square(reduction) * abs(first.sum[Product::xy])) {
      return Outcome::solved;
    }
    if (!(left.sum[Product::xy] > 0)) return Outcome::indefinite;

    // The flexible form, since an F cycle is not symmetric. With the cycle's result z and the image -A p:
    //   p = z - (z . A p) / (p . A p) p,  x += (defect . z) / (p . A p) p.
    const double overlap = cycle == 0 ? 0 : vectors_.products(image_, finest_.x).sum[Product::xy] / curvature;
    vectors_.combine(direction_, 1, finest_.x, overlap, cycle == 0 ? FieldsView() : direction_);
    run_each(shared_.executor, Remainder{matrix, nullptr, direction_, image_}, finest_.nodes, row_cost);
    curvature = -vectors_.products(direction_, image_).sum[Product::xy];
    if (!(curvature > 0)) return Outcome::indefinite;
    vectors_.combine(x, 1, x, left.sum[Product::xy] / curvature, direction_);
    vectors_.combine(defect, 1, defect, left.sum[Product::xy] / curvature, image_);
  }
  return Outcome::unfinished;
}

}  // namespace kiln::detail::elements
