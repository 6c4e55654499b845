#pragma once

#include <array>
#include <memory>
#include <optional>
#include <string>

#include "kiln/core/counters.hpp"
#include "kiln/core/status.hpp"
#include "kiln/error_estimate.hpp"
#include "kiln/grid/detail/vectors.hpp"
#include "kiln/options.hpp"
#include "kiln/plan.hpp"
#include "kiln/problem/detail/operator.hpp"
#include "kiln/quantities/detail/signals.hpp"
#include "kiln/quantities/detail/state_view.hpp"

namespace kiln::detail {

class Archive;
struct TauSize;

/// What an engine is for, beyond its options.
struct Purpose {
  std::string resumes = {};  ///< the Engine::design of a run that it must be able to resume
  bool shares_data = false;  ///< another engine's plan counts the problem's tables and maps
};

/// The solver behind kiln::Solver and the command, compiled once for every problem and dimension.
/// The constructor and `plan` throw Error; nothing else throws or allocates, but for checkpoints, `warnings`
/// and `design`.
class Engine {
 public:
  Engine(std::shared_ptr<const Operator> problem, const Domain& domain, const Options& options,
         const std::optional<ExecutionSpace>& space = {});
  /// On these ranks, whatever Options::communicator says. They all make the same calls from then on.
  Engine(std::shared_ptr<const Operator> problem, const Domain& domain, const Options& options,
         const Ranks& ranks, const Purpose& purpose = {}, const std::optional<ExecutionSpace>& space = {});
  Engine(Engine&&) noexcept;
  Engine& operator=(Engine&&) noexcept;
  ~Engine();

  /// What the constructor would do. It does not refuse a plan that is too large; `require_fit` does.
  static Plan plan(const Operator& problem, const Domain& domain, const Options& options);
  static Plan plan(const Operator& problem, const Domain& domain, const Options& options, int ranks,
                   const Purpose& purpose = {});

  Status solve_steady();
  /// One step, which ends at `limit` or before, and at once where one of the conditions arises.
  Status step(double limit, EventConditions* conditions = nullptr, StepListener* listener = nullptr);
  /// Fails if that time cannot be reached in steps.
  Status check_end(double t) const;
  Status advance_to(double t);
  double time() const;
  /// Goes back to the starting time and the initial state, and clears the records and the counters.
  void reset();

  /// The present state, or for a StepListener one within the step.
  StateView now() { return look_at(time()); }
  StateView look_at(double t);
  /// The quantities that the records' functions use.
  void set_record_signals(Signals* signals);

  /// This rank's part, indexed by the user's axes. Stays at one address for the engine's life.
  Strided solution(int field) const;
  /// The same in the layout of the grid. The field must exist.
  ConstFieldsView values(int field) const;
  /// The solution at a time within the last step, valid until the next call of any kind.
  Status interpolate(double t, int field, Strided& result);
  /// Replaces a field, walls apart, and forgets the history. The extents must be those of `solution`.
  Status set_solution(int field, const Strided& values);

  void coefficients_changed();
  /// These two stand around a change of the problem's parameters. The steps then start afresh.
  void before_change();
  void parameters_changed();
  /// The next time at which the data jump, where that depends on parameters; or infinity.
  void expect_break(double t);
  /// Moves an entry of Structure::edges, or else of Structure::poles.
  void move_guard(bool is_edge, int field, std::size_t number, double value);

  /// The largest distance from Term::exact; NaN if the field has none.
  double max_error(int field);
  /// The pieces of the body in which nothing fixes the field's level.
  Index cut_off_pieces(int field) const;
  bool estimates_error() const;
  ErrorEstimate estimated_error(int field);
  /// At order 4 only.
  TauSize tau_size(int field) const;
  /// At the end of the last window; NaN without WindowOptions::estimate_errors.
  WindowErrors window_errors(int field) const;

  /// Saves or restores a run in time that has taken a step, with Options::checkpoints. It involves no other
  /// rank.
  void transfer(Archive& archive);
  /// Follows a transfer that restored the run.
  void resume();
  /// Within a window. A run that is resumed from here solves those steps again, and not bit for bit.
  bool has_steps_in_hand() const;
  /// The method and what it gives up to save memory. It tells which engines can resume a run.
  std::string design() const;
  const Domain& domain() const;
  const Structure& structure() const;
  const Options& options() const;

  const Plan& plan() const;
  /// The plan's, and what casts doubt on the result so far. It allocates.
  std::vector<std::string> warnings() const;
  const Ranks& ranks() const;
  const Counters& counters() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace kiln::detail
