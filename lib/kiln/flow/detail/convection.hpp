#pragma once

#include <optional>
#include <string>

#include "kiln/flow/detail/boussinesq.hpp"
#include "kiln/flow/detail/iteration.hpp"

namespace kiln::detail::flow {

/// Natural convection in a closed box: its steady state, or its course from rest, a window of steps at a
/// time. The constructor only takes memory, so that it can run against an arena that counts.
class Convection final : private Target {
 public:
  /// Of x, y and t, on the host.
  using Function = std::function<double(double, double, double)>;

  struct Span {
    double start, end, step;
  };
  struct Problem {
    explicit Problem(const Cells& grid) : cells(grid) {}

    Cells cells;
    double rayleigh = 0;
    double prandtl = 1;
    std::array<Function, 4> walls;  ///< their temperatures, in the order of Side; empty: insulated
    Function initial;               ///< temperature; empty: zero
    std::optional<Span> span;       ///< empty: the steady state
    int window = 4;
    bool time_parallel = false;
    double tolerance = 1e-8;
    Cycle cycle = Cycle::w;
    Sweeps sweeps = {1, 1};
    double coarsest_cells = 0;  ///< 0: as the buoyancy needs
  };
  enum Output { psi, heat, vorticity, u, v };

  /// Throws Error.
  static void check(const Problem& problem);

  Convection(const Problem& problem, int depth, Executor& executor, Arena& arena);

  Status load(const Problem& problem);
  /// To the end of the span. A window that fails is halved, and a failure leaves the last good step.
  Status solve();

  /// For a set number of cycles: gives each step of a window the last state and its own wall values, and
  /// after the cycles takes the last step as the state.
  Status open_window(int steps, double step);
  void close_window();
  Iteration& iteration() { return iteration_; }
  Target& target() { return *this; }

  const char* method() const;
  std::string stages() const;
  const Iteration& iteration() const { return iteration_; }
  double time() const { return time_; }

  Strided solution(int output) const { return strided(system_, values(output)); }
  Summary summary(int output) const { return summarise(system_, system_.cells.nodes(), 2, values(output)); }
  double probe(int output, double x, double y) const { return flow::probe(system_, 2, values(output), x, y); }
  /// The mean heat flux into the box through a wall.
  double inflow(int side) const;

 private:
  void find_defect() override { system_.find_central_defect(); }
  Scales scales(const PerField& norms) override;
  Status heat_walls(double time, const FieldsView& step);
  Status march();
  FieldsView values(int output) const;

  Problem problem_;
  Iteration iteration_;
  Boussinesq& system_;
  double time_;
  double window_end_ = 0;
};

}  // namespace kiln::detail::flow
