#pragma once

#include <array>
#include <memory>

#include "kiln/core/counters.hpp"
#include "kiln/core/status.hpp"
#include "kiln/error_estimate.hpp"
#include "kiln/grid/detail/vectors.hpp"
#include "kiln/grid/summary.hpp"
#include "kiln/options.hpp"
#include "kiln/plan.hpp"
#include "kiln/problem/detail/operator.hpp"

namespace kiln::detail {

struct TauSize;

/// The solver behind kiln::Solver and the command, compiled once for every problem and dimension.
/// The constructor and `plan` throw Error; nothing else throws or allocates.
class Engine {
 public:
  Engine(std::shared_ptr<const Operator> problem, const Domain& domain, const Options& options);
  /// On these ranks, whatever Options::communicator says. They all make the same calls from then on.
  Engine(std::shared_ptr<const Operator> problem, const Domain& domain, const Options& options,
         const Ranks& ranks);
  Engine(Engine&&) noexcept;
  Engine& operator=(Engine&&) noexcept;
  ~Engine();

  /// What the constructor would do. It does not refuse a plan that is too large; `require_fit` does.
  static Plan plan(const Operator& problem, const Domain& domain, const Options& options);
  static Plan plan(const Operator& problem, const Domain& domain, const Options& options, int ranks);

  Status solve_steady();
  /// One step, which ends at `limit` or before.
  Status step(double limit);
  Status advance_to(double t);
  double time() const;

  /// This rank's part, indexed by the user's axes. Stays at one address for the engine's life.
  Strided solution(int field) const;
  /// The solution at a time within the last step, valid until the next call of any kind.
  Status interpolate(double t, int field, Strided& result);
  /// Replaces a field, walls apart, and forgets the history. The extents must be those of `solution`.
  Status set_solution(int field, const Strided& values);

  Summary summary(int field);
  /// NaN outside the box.
  double probe(int field, const std::array<double, 3>& point);
  /// The largest distance from Term::exact; NaN if the field has none.
  double max_error(int field);
  bool estimates_error() const;
  ErrorEstimate estimated_error(int field);
  /// At order 4 only.
  TauSize tau_size(int field) const;
  /// At the end of the last window; NaN without WindowOptions::estimate_errors.
  WindowErrors window_errors(int field) const;

  const Plan& plan() const;
  const Ranks& ranks() const;
  const Counters& counters() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace kiln::detail
