#pragma once

#include <array>
#include <optional>

#include "kiln/grid/detail/vectors.hpp"
#include "kiln/grid/summary.hpp"
#include "kiln/quantities/detail/function.hpp"
#include "kiln/time/detail/wall_flux_totals.hpp"

namespace kiln::detail {

class Equations;
class Records;
class Signals;
class TauTerm;
class TimeIntegrator;
struct LastStep;

/// Reads numbers off the solution at one time. It is valid until the solver next moves, or shows another
/// time. The records count as fields, after those that are solved for. All ranks make the same calls.
class StateView {
 public:
  /// All but the equations may be null. The flows take their step from `step`, or else from the integrator.
  struct Sources {
    Equations& equations;
    TauTerm* tau;
    Records* records = nullptr;
    TimeIntegrator* integrator = nullptr;
    const LastStep* step = nullptr;
    Signals* signals = nullptr;  ///< those that records use
  };
  struct Integral {
    double value, mean;
    double gross;  ///< the integral of the function's size
    double volume;
  };

  StateView(const Sources& sources, const StateArrays& arrays, double t);

  double time() const { return instant_.weights.t; }
  /// At which to evaluate formulas: on this step's side of a break.
  double data_time() const { return arrays_.polynomial.data_time(time()); }
  int fields() const;
  bool has(int field) const;
  /// Whether any term may jump in space.
  bool has_interfaces() const;
  const Instant& instant() const { return instant_; }
  /// The same, ready for the function of a record.
  StateView with_signals() const;

  /// Over the function's region within the body. The mean of a region without volume, such as a wall, is that
  /// of its nodes.
  Integral integrate(const Function& function) const;
  /// NaN for an empty region.
  double extreme(const Function& function, int sign) const;
  /// The same place within the box, along periodic axes.
  std::array<double, 3> wrapped(std::array<double, 3> point) const;
  /// Whether a point is in the box and the body.
  bool contains(const std::array<double, 3>& point) const;
  /// NaN outside those.
  double probe(Input input, const std::array<double, 3>& point) const;
  double probe(int field, const std::array<double, 3>& point) const;
  Summary summary(int field) const;
  /// This rank's part, indexed by the user's axes.
  Strided values(int field) const;
  /// Null if they are not defined.
  const WallFluxes* flows(int field) const;
  /// NaN then.
  double inflow(int field, int label) const;

  FunctionJob job(const FunctionUse& use) const;
  Reduction run(const Function& function, bool finds_range, const FieldsView& result = {}) const;

 private:
  ConstFieldsView array(int field) const;
  double interpolate(const ConstFieldsView& values, int field, const std::array<double, 3>& point) const;
  double differentiate(int field, int axis, const std::array<double, 3>& point) const;

  Sources sources_;
  StateArrays arrays_;
  Instant instant_;
  mutable std::optional<WallFluxes> flows_;  ///< of `field_of_flows_`, as last asked for
  mutable int field_of_flows_ = -1;
};

}  // namespace kiln::detail
