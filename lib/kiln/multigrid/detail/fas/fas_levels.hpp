#pragma once

#include <deque>

#include "kiln/multigrid/detail/cycle.hpp"
#include "kiln/multigrid/detail/fas/fas_transfer.hpp"

namespace kiln::detail {

/// The problem on a sequence of grids. All that a grid's coarser ones hold lies over its spare array, which
/// takes one array of the finest grid where two directions or more are halved, and two otherwise.
class NonlinearGrids {
 public:
  struct Shape {
    /// The typical coupling along each direction; the strong ones are coarsened first.
    std::array<double, 3> strength = {1, 1, 1};
    int most_grids = 99;
    Index few_nodes = 0;  ///< a grid with no more is not coarsened
    bool spare_on_finest = true;
    bool spare_on_others = true;
  };

  NonlinearGrids(Equations& finest, const Shape& shape, Arena& arena);

  int count() const { return static_cast<int>(grids_.size()); }
  NonlinearGrid& finest() { return grids_.front(); }
  const NonlinearGrid& finest() const { return grids_.front(); }
  NonlinearGrid& coarsest() { return grids_.back(); }
  /// From a grid to the next.
  FasTransfer& transfer(int level) { return transfers_[level]; }

 private:
  void take_arrays(int level, const Shape& shape, Arena& arena);

  std::deque<Domain> domains_;
  std::deque<Equations> equations_;
  std::deque<NonlinearGrid> grids_;
  std::deque<FasTransfer> transfers_;
};

class NonlinearSmoother {
 public:
  virtual ~NonlinearSmoother() = default;
  virtual void smooth(NonlinearGrid& grid) = 0;
};

/// A level of the full approximation scheme. Start::zero means a zero correction: the restricted state.
class FasLevel final : public Level {
 public:
  /// `before` may be null.
  FasLevel(FasTransfer& transfer, NonlinearSmoother* before, NonlinearSmoother& after)
      : transfer_(transfer), before_(before), after_(after) {}

  void update() override {}
  void descend(Start start) override;
  Reduction ascend(const NormScaling* norm_scaling) override;
  void restrict_rhs() override { transfer_.restrict_problem(); }

 private:
  FasTransfer& transfer_;
  NonlinearSmoother* before_;
  NonlinearSmoother& after_;
};

}  // namespace kiln::detail
