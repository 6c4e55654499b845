#pragma once

#include "kiln/grid/detail/vectors.hpp"
#include "kiln/multigrid/detail/nonlinear_grid.hpp"
#include "kiln/spacetime/detail/time_axis.hpp"

namespace kiln::detail {

/// All fields at consecutive time levels.
struct Series {
  double* data = nullptr;
  Index pitch = 0;  ///< from one level to the next
  int first = 1;

  KOKKOS_INLINE_FUNCTION double* operator[](int level) const { return data + (level - first) * pitch; }
};

/// A grid in space and time, with its equations and its iterate.
struct WindowGrid {
  /// The finest grid has no `finer`. The others use its scratch arrays.
  WindowGrid(Equations& equations, int capacity, const WindowGrid* finer, Arena& arena);

  NonlinearGrid space;  ///< for its equations, bounds and updates
  TimeAxis times;
  Series u;      ///< from level -1
  Series known;  ///< Equation::history, as `form_known` left it
  Series tau;    ///< on coarse grids
  bool has_tau = false;
  /// Scratch: the defect or a smoother's increment, the diagonal, and the share of the time derivative in
  /// that.
  Series defect, diagonal, inertia;

  Equations& equations() const { return space.equations; }
  Executor& executor() const { return space.equations.executor(); }
  const Layout& layout() const { return space.layout(); }
  int fields() const { return space.fields(); }

  /// For a job on several levels, whose arrays begin at the first.
  Equation equation(const Steps& steps) const;
  /// For any solver of a single step.
  Equation equation(int level) const;
  /// So many consecutive levels as one vector.
  Vectors<double> vectors(int levels) const { return {executor(), layout(), fields() * levels}; }

  void fill_halo(const Steps& steps) const;
  /// Every level becomes a copy of level 0, but for its value walls.
  void repeat_start() const;
  /// Of all levels together. `result` gets it times `scale`, if it has data.
  Residual residual(const Series& result = {}, double scale = 1) const;
};

/// Keeps the work of its lifetime out of the counters that are for the finest grid.
class Uncounted {
 public:
  explicit Uncounted(Executor& executor) : counters_(executor.counters()), kept_(counters_) {}
  Uncounted(const Uncounted&) = delete;
  Uncounted& operator=(const Uncounted&) = delete;
  ~Uncounted() {
    kept_.launches = counters_.launches;
    kept_.synchronisations = counters_.synchronisations;
    counters_ = kept_;
  }

 private:
  Counters& counters_;
  Counters kept_;
};

}  // namespace kiln::detail
