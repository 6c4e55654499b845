#pragma once

#include <deque>
#include <functional>

#include "kiln/multigrid/detail/coarse_problem.hpp"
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

  std::deque<CoarseProblem> problems_;
  std::deque<NonlinearGrid> grids_;
  std::deque<FasTransfer> transfers_;
};

/// A level of the full approximation scheme, with the transfers of a FasTransfer, a TauTransfer or a
/// WindowTransfer. Start::zero means a zero correction: the restricted state.
template <class GridTransfer>
class FasLevel final : public Level {
 public:
  /// The functions smooth the fine grid, before and after the correction.
  FasLevel(GridTransfer& transfer, std::function<void()> before, std::function<void()> after)
      : transfer_(transfer), before_(std::move(before)), after_(std::move(after)) {}

  void update() override {}
  void descend(Start start) override {
    if (start == Start::coarser_grid) transfer_.start_from_coarse();
    before_();
    transfer_.restrict_problem();
  }
  Reduction ascend(const NormScaling* /*norm_scaling*/) override {
    transfer_.correct();
    after_();
    return {};
  }
  void restrict_rhs() override { transfer_.restrict_for_start(); }

 private:
  GridTransfer& transfer_;
  std::function<void()> before_, after_;
};

/// Its last grid, which a function solves.
class FasCoarsest final : public Coarsest {
 public:
  explicit FasCoarsest(std::function<void()> solver) : solver_(std::move(solver)) {}

  void update() override {}
  void solve() override { solver_(); }

 private:
  std::function<void()> solver_;
};

}  // namespace kiln::detail
