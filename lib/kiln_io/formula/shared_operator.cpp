#include "kiln_io/formula/operator.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>
#include <vector>

#include "kiln/problem/detail/confinable.hpp"

namespace kiln::detail::formula {
namespace {

// The coefficients are sampled before the grid is cut. For that, each rank loads an equal slab across the
// longest axis, and one cell of the next.
class SharedOperator final : public Operator, public Confinable {
 public:
  SharedOperator(Ranks ranks, const Bytecode& bytecode, const Structure& structure, const Domain& domain)
      : Operator(structure), ranks_(std::move(ranks)), bytecode_(bytecode) {
    for (int axis = 1; axis < domain.dim(); ++axis)
      axis_ = domain.nodes(axis) > domain.nodes(axis_) ? axis : axis_;
    const double width = domain.length(axis_) / ranks_.count();
    Region slab;
    slab.lower[axis_] = domain.axis(axis_).lower + width * ranks_.rank();
    slab.upper[axis_] = slab.lower[axis_] + width + domain.length(axis_) / domain.axis(axis_).cells;
    loaded_ = discretise(bytecode, structure, slab);
  }

  const Operator& loaded() const { return *loaded_; }

  void confine(const std::array<double, 3>& lower, const std::array<double, 3>& upper) const override {
    if (!in_slabs_) return;  // an engine for the error estimate shares the problem
    loaded_.reset();
    in_slabs_ = false;
    try {
      loaded_ = discretise(bytecode_, structure(), {lower, upper});
    } catch (const std::runtime_error& error) {
      throw Error(Status(Code::bad_input, "%s", error.what()));
    }
  }

  Reduction run(Executor& executor, const StatsJob& job, const Box& box) const override {
    if (!in_slabs_) return loaded_->run(executor, job, box);
    if (job.transect == axis_) return run_transects(executor, job, box);
    Box slab = box;
    slab.own_first[axis_] = first_point(job, ranks_.rank());
    if (ranks_.rank() + 1 < ranks_.count()) slab.own_end[axis_] = first_point(job, ranks_.rank() + 1);
    return ranks_.sum(loaded_->run(executor, job, slab));
  }
  Reduction run(Executor& executor, const ResidualJob& job, const Box& box) const override {
    return loaded_->run(executor, job, box);
  }
  Reduction run(Executor& executor, const SweepJob& job, const Box& box) const override {
    return loaded_->run(executor, job, box);
  }
  Reduction run(Executor& executor, const StageJob& job, const Box& box) const override {
    return loaded_->run(executor, job, box);
  }
  Reduction run(Executor& executor, const StorageBlendJob& job, const Box& box) const override {
    return loaded_->run(executor, job, box);
  }
  Reduction run(Executor& executor, const JacobianJob& job, const Box& box) const override {
    return loaded_->run(executor, job, box);
  }
  Reduction run(Executor& executor, const SampleJob& job, const Box& box) const override {
    return loaded_->run(executor, job, box);
  }
  Reduction run(Executor& executor, const ShapeJob& job, const Box& box) const override {
    return loaded_->run(executor, job, box);
  }

 private:
  // Of a rank's slab, among the points of a lattice or of a transect.
  int first_point(const StatsJob& job, int rank) const {
    const StatsJob::Line& line = job.lines[axis_];
    const int ranks = ranks_.count();
    const int middle = job.transect >= 0 ? ranks / 2 : 0;
    if (job.transect < 0 || job.transect == axis_)
      return static_cast<int>((Index{line.intervals} * rank + ranks - 1 - middle) / ranks);
    int first = 0;
    while (line.scattered(first) < line.lower + (line.upper - line.lower) / ranks * rank) ++first;
    return first;
  }

  // Across the slabs. Each rank follows its part of every line, up to the first point of the next.
  Reduction run_transects(Executor& executor, StatsJob job, const Box& box) const {
    const StatsJob::Line whole = job.lines[axis_];
    const int first = first_point(job, ranks_.rank());
    const int end = imin(first_point(job, ranks_.rank() + 1) + 1, whole.intervals);
    job.lines[axis_] = {whole.position(first), whole.position(end), end - first};
    std::vector<std::int64_t> crossings(box.size());
    for (int n = 0; n < box.size(); ++n) {
      const Box line{{n % box.count[0], n / box.count[0] % box.count[1], n / box.count[0] / box.count[1]}};
      crossings[n] = static_cast<std::int64_t>(loaded_->run(executor, job, line).peak[StatsJob::highest]);
    }
    ranks_.add_up(crossings.data(), static_cast<int>(crossings.size()));
    Reduction totals;
    totals.raise(StatsJob::highest,
                 static_cast<double>(*std::max_element(crossings.begin(), crossings.end())));
    return totals;
  }

  Ranks ranks_;
  const Bytecode& bytecode_;
  int axis_ = 0;
  mutable std::unique_ptr<Operator> loaded_;
  mutable bool in_slabs_ = true;
};

}  // namespace

const Problem& formulas_of(const Operator& made) {
  const auto* shared = dynamic_cast<const SharedOperator*>(&made);
  return own_formulas_of(shared != nullptr ? shared->loaded() : made);
}

std::unique_ptr<Operator> discretise_among(const Ranks& ranks, const Bytecode& bytecode,
                                           const Structure& structure, const Domain& domain) {
  const auto& maps = bytecode.data.maps;
  const bool has_maps = std::any_of(maps.begin(), maps.end(), [](const auto& map) { return map != nullptr; });
  if (ranks.count() == 1 || !has_maps) return discretise(bytecode, structure);
  return std::make_unique<SharedOperator>(ranks, bytecode, structure, domain);
}

}  // namespace kiln::detail::formula
