#pragma once

#include "kiln/grid/detail/parallel/wrap.hpp"
#include "kiln/linear/detail/smoothers/colours.hpp"

namespace kiln::detail {

/// Gauss-Seidel sweeps by colours, as tasks of a wavefront.
class PointSmoother {
 public:
  enum class Order { forwards, backwards };

  PointSmoother(const System<float>& system, int sweeps, float omega, Arena& arena);

  /// After the matrix has changed.
  void update(Executor& executor) const;
  void add_sweeps(const Executor& executor, Pass& pass, Order order);
  /// Whether the row sums are so large a part of the centre entries that sweeps alone solve the system.
  bool suffices(Executor& executor, Index spared_rows) const;
  /// Twice the sweeps, from zero or from x. With a scaling, returns the Measure of the result.
  Reduction solve(Executor& executor, bool from_zero, const NormScaling* scaling);

  /// A task for any other kernel that runs on the system's pairs of nodes.
  template <class Kernel>
  Task on_pairs(const Kernel& kernel) const {
    return task(kernel, system_.box(), cost());
  }
  /// For Pass::wrap, in a pass that writes only x.
  Task wrap() const { return task(wrap_, {}); }
  /// What a sweep reads and writes.
  int bytes_per_node() const;

 private:
  Index cost() const { return Index{system_.fields()} * system_.fields() * ((system_.shape.points + 6) / 7); }

  System<float> system_;
  Wrap<float> wrap_;
  int sweeps_;
  float omega_;
  ArrayView<float> inverse_;       ///< of the blocks, for systems only
  std::vector<RedBlack> kernels_;  ///< one for each half-sweep, since each prefetches its own share
  SmallSweeps small_ = {};
};

}  // namespace kiln::detail
