#pragma once

#include <array>

#include "kiln/core/status.hpp"
#include "kiln/grid/detail/vectors.hpp"
#include "kiln/problem/detail/coefficient_stats.hpp"
#include "kiln/problem/detail/shape/shapes.hpp"
#include "kiln/problem/detail/stored_terms.hpp"

namespace kiln::detail {

/// A number for each field.
using PerField = std::array<double, max_fields>;

/// A node's place, ready for a message: "x = 0.5, y = 0.25".
struct Place {
  char text[96];
};

/// The worst Fault that a kernel saw.
struct NodeFault {
  double size = 0;  ///< 0 if there was none
  Fault kind = Fault::not_finite;
  int field = 0;
  Index node = 0;
};

struct Residual {
  PerField norm = {};
  NodeFault fault;

  bool finite() const { return fault.size == 0 || fault.kind != Fault::not_finite; }
};

/// The matrix holds row[f] * J(f, g) * column[g].
struct Scaling {
  PerField row, column;
};

struct Linearisation {
  /// Of the centre entries of each block, unscaled: their typical size, and their root mean square.
  std::array<PerField, max_fields> magnitude = {}, rms = {};
  PerField diffusivity = {};  ///< the largest, where it depends on the fields
  NodeFault fault;
};

/// A term of the residual that depends on the state, but has no part in the Jacobian.
class DefectCorrection {
 public:
  /// About the largest share of an error that a step of Newton's method leaves for that reason.
  static constexpr double share = 0.2;

  virtual ~DefectCorrection() = default;
  /// Its amounts in the control volumes, for all fields. If only a root of the equation is sought, they may
  /// also scale its rows.
  virtual ConstFieldsView update(const Equation& equation, ConstFieldsView u, bool seeks_root) = 0;
};

/// A problem on a grid: the discrete equations, for all fields at once.
class Equations {
 public:
  Equations(const Operator& problem, const CoefficientStats& stats, const Domain& domain, Keep keep,
            Executor& executor, Arena& arena);

  /// The same problem on the grid below that of `finer`.
  Equations(const Equations& finer, const Domain& domain, Arena& arena);

  int fields() const { return structure().fields(); }
  const Structure& structure() const { return stats_.structure; }
  const FieldForm& form(int field) const { return structure().forms[field]; }
  const char* name(int field) const { return structure().names[field].c_str(); }
  const CoefficientStats& stats() const { return stats_; }
  const Domain& domain() const { return domain_; }
  const GridMetrics& metrics() const { return metrics_; }
  const Layout& layout() const { return metrics_.layout; }
  Box free_box(int field) const { return stats_.fixed.free_box(layout(), field); }
  Index unknowns() const;
  Executor& executor() { return executor_; }
  /// Operations on all fields at once.
  Vectors<double> vectors() { return {executor_, layout(), fields()}; }
  /// One field of an array for all.
  template <class T>
  ArrayView<T> field_of(const ArrayView<T>& all, int field) const {
    return all.from(field * layout().pitch);
  }

  /// The problem's data may have changed, other than with time.
  void expire_stored_terms() { stored_.expire(); }
  /// Even those that do not use the time.
  void clear_stored_terms() { stored_.clear(); }

  /// What the equations read off the present solution: see Coupling.
  const CoupledValues& quantities() const { return quantities_; }
  void set_quantities(const CoupledValues& values) { assume(quantities_ = values); }
  /// Makes them use those of another time, until this is called with their own.
  void assume(const CoupledValues& values);
  /// One field as results show it, indexed by the user's axes.
  Strided shown(int field, const ConstFieldsView& values) const {
    return strided(domain_, values, structure().has(Term::body) ? marks(field) : nullptr);
  }

  /// Puts the body and the regions on the grid, and sets `u` to the state at time t. See Shapes::build.
  std::vector<std::string> start(double t, const FieldsView& u) { return shapes_.build(*this, t, u); }
  const Shapes& shapes() const { return shapes_; }
  /// Those of one field; null on a plain box.
  ArrayView<const Marks> marks(int field) const { return field_of(metrics_.body.marks, field); }
  /// The nodes that have an equation. While the pieces that are cut off rest, theirs have none.
  const Scope& scope() const { return scope_; }
  void rest_cut_off_pieces(bool rest) { scope_.mask = mark::free | (rest ? mark::cut_off : 0); }
  bool has_cut_off_pieces() const;
  /// See Shapes::Census.
  bool has_loose_pieces() const;
  /// Whether the equations may fall into sets that have nothing to do with each other.
  bool has_gaps() const;
  /// Whether the steady equations hold in those pieces.
  bool are_cut_off_pieces_still(const ConstFieldsView& u);

  void set_initial(double t, const FieldsView& u);
  /// Sets the given values and the halo.
  void impose_walls(double t, const FieldsView& u);
  /// The same, after copying `saved` to `u`.
  void restore(double t, const ConstFieldsView& saved, const FieldsView& u);

  /// `result` gets each field's residual times its `scale`, at the nodes that no wall fixes.
  Residual residual(const Equation& equation, const ConstFieldsView& u,
                    const MixedPrecisionArray& result = {}, const PerField& scale = {});
  /// The same with the defect correction as it was last evaluated, which is also what sweeps use.
  /// For `euler_step`, see ResidualJob.
  Residual frozen_residual(const Equation& equation, const ConstFieldsView& u,
                           const MixedPrecisionArray& result, const PerField& scale, double euler_step = 0);
  /// From now on every residual includes this. Null ends that.
  void set_defect_correction(DefectCorrection* defect_correction);
  /// DefectCorrection::share, or 0 without one.
  double unlinearised() const { return defect_correction_ != nullptr ? DefectCorrection::share : 0; }
  /// The part of the residual that uses neighbours or walls, on every `step`th row of free nodes.
  void differences(double t, const ConstFieldsView& u, const FieldsView& result, int step);
  /// The residual without the defect correction, times `scale`, at some free nodes of one field.
  void plain_rows(int field, const Equation& equation, const ConstFieldsView& u, const Box& box, double scale,
                  const FieldsView& result);
  /// The Reduction of a SweepJob on free nodes of one field. It is for the caller to count the evaluation.
  Reduction sweep(int field, const Equation& equation, const ConstFieldsView& u, const Sweep& sweep,
                  const Box& box);
  /// A sweep of all free nodes. A source with gradients is left out of the diagonal, which it may cancel.
  void sweep_without_convection(int field, const Equation& equation, const ConstFieldsView& u,
                                const Sweep& sweep);
  /// The Reduction of a StageJob on a field's free nodes. It is for the caller to count the evaluation.
  Reduction stage(int field, const Equation& equation, const ConstFieldsView& u, const Stage& stage);
  /// Adds one evaluation of the equations to the counters.
  void count_evaluation();
  Linearisation linearise(const Equation& equation, const ConstFieldsView& u, const Matrix& matrix,
                          const Scaling& scaling, const PerField& least_diffusivity = {});
  /// The storage (or the field itself, if it has none) after an explicit Euler step.
  Residual euler_step(double t, const ConstFieldsView& u, double step, const FieldsView& result);
  /// result = keep * result + weight * storage(t, u), for a field that has a storage.
  void add_storage(int field, double t, const ConstFieldsView& u, double weight, double keep,
                   const FieldsView& result);
  /// What the source and the flux walls bring in, summed on any grid of a plain box, for a field in which
  /// they depend on no field.
  double net_inflow(int field, const GridMetrics& metrics, const ConstFieldsView& u) const;
  /// The same on this grid, as the sums of a ResidualJob.
  Reduction inflows(int field, const ConstFieldsView& u) const;
  /// The integral of capacity * (u - before).
  double gain(int field, const ConstFieldsView& u, const ConstFieldsView& before) const;
  /// Adds a constant to a field's source from now on.
  void set_offset(int field, double offset) { offset_[field] = offset; }
  /// The 2-norm of each field, over all nodes.
  PerField norms(const ConstFieldsView& u);
  double max_error(int field, double t, const ConstFieldsView& u);

  Place place(Index node) const;
  /// Whether a fault is a value that is not finite, or a coefficient that is wrong whatever the iterate.
  bool is_fatal(const NodeFault& fault) const;
  /// The failure that a fault amounts to.
  Status report(const NodeFault& fault, double t) const;

  /// For what the members above do not cover.
  FieldJob job(int field, const Equation& equation, const ConstFieldsView& u) const;
  const Operator& problem() const { return problem_; }

 private:
  Equation defect_corrected(Equation equation) const;

  const Operator& problem_;
  const CoefficientStats& stats_;
  const Domain& domain_;
  Executor& executor_;
  GridMetrics metrics_;
  Shapes shapes_;
  Scope scope_;
  StoredTerms stored_;
  PerField offset_ = {};
  CoupledValues quantities_, assumed_ = {};
  DefectCorrection* defect_correction_ = nullptr;
  ConstFieldsView amounts_;  ///< of the defect correction

  int depth_ = 0;  ///< grids below the finest
};

/// Keeps the Fault that a kernel on a field noted, if it is worse.
void keep_worst(NodeFault& fault, const Reduction& totals, int field);

/// The couplings in a problem's Jacobian.
Pattern jacobian_pattern(const Structure& structure, int dim);

}  // namespace kiln::detail
