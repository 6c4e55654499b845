#pragma once

#include <array>
#include <functional>

#include "kiln/flow/detail/anderson.hpp"
#include "kiln/flow/detail/levels.hpp"

namespace kiln::detail::flow {

/// The equations that are wanted on the finest grid. They may differ from the System's there by terms that
/// an iteration can lag.
class Target {
 public:
  using PerField = std::array<double, field_count>;
  struct Scales {
    PerField weight;  ///< brings each equation to common units
    double terms;     ///< the 2-norm of their largest terms in those units, which sets the rounding level
  };

  virtual ~Target() = default;

  /// Writes the defect at the state into the System's `defect`.
  virtual void find_defect() = 0;
  /// `norms` are the 2-norms of the fields.
  virtual Scales scales(const PerField& norms) = 0;
};

/// Defect correction around FAS cycles, with Anderson acceleration.
class Iteration {
 public:
  struct Config {
    double coarsest_cells;
    Cycle cycle;
    Sweeps sweeps;
    int depth;  ///< of the acceleration
  };
  using MakeSystem = std::function<std::unique_ptr<System>(const Cells&)>;

  Iteration(const Cells& cells, const MakeSystem& make, const Config& config, Arena& arena);

  System& finest() const { return *systems_.front(); }
  int levels() const { return levels_.count(); }
  /// With `coarse_in_time`, the coarser grids take the window in one step.
  void set_window(int steps, double step, bool coarse_in_time = false);

  /// Nested iteration and a cycle, on the finest system's right-hand side as it stands.
  void start();
  /// One cycle on the target's defect, without acceleration.
  void cycle(Target& target);
  /// Ends when the defect has fallen by `tolerance` and a cycle changes the state by less than that part
  /// of it, or at rounding level. If `nested`, it begins with `start`.
  Status converge(Target& target, double tolerance, bool nested);

 private:
  struct Reading {
    double defect, rounding, size;
  };

  Reading read(Target& target);
  void cycle_on_defect();

  std::vector<std::unique_ptr<System>> systems_;
  Levels levels_;
  Anderson anderson_;
};

}  // namespace kiln::detail::flow
