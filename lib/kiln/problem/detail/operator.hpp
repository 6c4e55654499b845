#pragma once
// Where templates stop: the kernels that call a problem's physics, each behind one virtual call.

#include <initializer_list>
#include <memory>
#include <type_traits>
#include <utility>

#include "kiln/grid/detail/launch/executor.hpp"
#include "kiln/grid/detail/stencil.hpp"
#include "kiln/problem/detail/sites.hpp"

namespace kiln::detail {

/// How a kernel holds something large. A GPU needs a copy. A launch on the host ends before the original
/// does, and on a small grid copying dozens of Views would take longer than the work.
template <class T>
using Captured = std::conditional_t<KILN_GPU, const T, const T&>;

/// What tells the time levels of a Batch apart.
struct Moment {
  double t = 0, shift = 0;  ///< in place of the Equation's
  double weight = 0;        ///< multiplies ResidualJob::euler_step and SampleJob::weight
};

/// Makes a ResidualJob, a SweepJob or a SampleJob with a result work on several time levels in one launch.
/// The job's arrays are those of the first level, and it has no stored terms.
struct Batch {
  ArrayView<const Moment> moments = {};  ///< null for a single level
  int moment_step = 1;
  int count = 1;
  Index pitch = 0;  ///< from one level to the next in every array: a whole number of fields
};

/// The equation of every implicit step and every steady state, times the control volume:
///   residual = f(t, u) - shift * (storage(u) - history) = 0.
/// With a capacity, the last term is shift * capacity * (u - history).
struct Equation {
  double t = 0;
  double shift = 0;
  ConstFieldsView history = {};  ///< null counts as zero
  /// If set, this is added to the residual: what makes a coarse grid's equation stand for a finer one's.
  ConstFieldsView tau = {};
  Batch batch = {};
};

/// The part of a body's equations that a job takes. By default it is all of those of the free nodes.
struct Scope {
  Marks mask = mark::free, wanted = mark::free;  ///< the nodes whose marks are these under this mask
  /// Unless negative: only the faces to what this label holds, and only its own flux.
  int label = -1;
  unsigned char faces = 63;  ///< bit 2 * direction + side
  bool conserved = true;     ///< what one node loses to the other
  bool convected = true;     ///< velocity . grad u
  bool linked = true;        ///< the faces that are no crossings
  bool unit_flux = false;    ///< every flux is 1, which gives its area

  KOKKOS_INLINE_FUNCTION bool takes(Marks marks) const { return (marks & mask) == wanted; }
  KOKKOS_INLINE_FUNCTION bool takes(Marks one, Marks other) const {
    return (((one & mask) ^ wanted) | ((other & mask) ^ wanted)) == 0;
  }
};

/// A source with a given total, on the grid.
struct TotalSource {
  int region = 0;
  double scale = 1;  ///< one over the sum of the nodes' shares
  /// Over a region, the first and the last node with a share. At a point, the two nodes around it.
  int nodes[3][2] = {};
  bool is_point = false;
  double weights[3][2] = {};  ///< of those two
};

/// What every kernel on one field's nodes needs.
struct FieldJob {
  /// Terms of this field that have been evaluated for this time. Those that are null have to be.
  struct Stored {
    ConstFieldsView forcing = {};  ///< at the nodes that no wall fixes
    ConstFieldsView capacity = {};
    ConstFieldsView coefficients = {};  ///< the means of Term::coefficient, one after another
    ConstFieldsView faces = {};  ///< FieldForm::material above each node, for one direction after another
  };

  /// The slot of Reduction::peak for the largest diffusivity, which kernels that take slopes find.
  enum Peak { diffusivity };

  Captured<GridMetrics> metrics;
  FixedWalls fixed;
  FieldForm form;
  int field;
  Equation equation;
  ConstFieldsView u;
  Stored stored;
  double offset;  ///< a constant added to the source
  Scope scope = {};
  ArrayView<const TotalSource> sources = {};
  int source_count = 0;
  /// Unless this is 0, every face has at least the slopes of this diffusivity, or of none if it is negative.
  /// That keeps a degenerate matrix regular, and a steep one monotone.
  double least_diffusivity = 0;

  /// The same with other metrics, which must outlive the result.
  FieldJob on(const GridMetrics& other) const {
    return {other,  fixed,  form,  field,   equation,     u,
            stored, offset, scope, sources, source_count, least_diffusivity};
  }
  /// The same with just these terms of the equation, and the body.
  FieldJob with_only(std::initializer_list<Term> terms) const {
    FieldJob job = *this;
    for (int term = 0; term < term_count; ++term) {
      const auto kind = static_cast<Term>(term);
      if (kind != Term::body && kind != Term::where && kind != Term::amount) job.form[kind] = {};
    }
    for (const Term term : terms) job.form[term] = form[term];
    job.form.tensor = false;
    job.offset = 0;
    job.source_count = 0;
    return job;
  }
};

/// What is wrong at a node. Kernels note it in a Reduction, at fault_kinds * node + kind.
enum class Fault { not_finite, negative_diffusivity, negative_capacity, indefinite_tensor };
constexpr int fault_kinds = 4;

/// Evaluates the residual. Finds the worst Fault, and the sums of the residual's squares and of itself.
struct ResidualJob : FieldJob {
  enum Sum { squares, net, gross };

  MixedPrecisionArray result;  ///< gets the residual times `scale`, if set
  double scale = 1;
  /// If not zero, `result` gets the storage after an explicit Euler step of this length instead.
  double euler_step = 0;
  bool finds_gross = false;  ///< the sum of the residual's sizes
};

/// The nodes of a box that a sweep updates.
struct NodeSet {
  enum class Kind { all, colour, front };
  Kind kind = Kind::all;
  /// A colour: the parity of weights . node. A front: that sum itself, with weights[0] = 1; the box then has
  /// one node in the first direction, which stands for any.
  int index = 0;
  int weights[3] = {1, 1, 1};
};

/// One pass of an iteration that stores no Jacobian:
///   result = own * u + keep * result + step * residual / divisor + weights . others.
struct Sweep {
  enum class Divisor {
    mass,      ///< the control volume times the capacity, which makes the residual a rate of change
    diagonal,  ///< of the Jacobian
    dominant   ///< the same, or the sum of the field's other entries in size if that is larger
  };
  Divisor divisor = Divisor::dominant;
  /// All fields; `u` itself only for nodes that are not coupled. If null, the sweep only bounds the rates.
  FieldsView result = {};
  double own = 1, keep = 0, step = 1;
  ConstFieldsView others[2] = {nullptr, nullptr};
  double weights[2] = {};
  NodeSet nodes = {};
  double lowest = -infinity, highest = infinity;  ///< the result is clipped to these
  FieldsView divisors = {};                       ///< all fields; if set, it gets the divisor
};

/// Runs a Sweep. Finds the worst Fault and FieldJob::diffusivity.
struct SweepJob : FieldJob {
  /// The squares of: result - u, u, divisor * u, and what was clipped.
  enum Sum { change, size, load, clipped };
  /// Without a result: the largest sum_j |J_ij| / mass_i over the field's own block, which bounds its
  /// spectral radius by Gershgorin's theorem.
  enum Peak { rate = diffusivity + 1 };

  Sweep sweep;
};

/// One stage of an explicit step. With s for the storage, or for the field itself if it has none:
///   s(result) = s(u) + momentum * (s(u) - s(result)) + step * residual / (volume * capacity).
struct Stage {
  FieldsView result;  ///< all fields; it holds the stage before `u`, unless the momentum is 0
  double momentum, step;
  double lowest = -infinity, highest = infinity;  ///< the result is clipped to these
  bool measures = false;
};

/// Runs a Stage. Finds the worst Fault.
struct StageJob : FieldJob, Stage {
  /// The squares of: the field's rate of change that the residual amounts to, if it `measures`; and what was
  /// clipped.
  enum Sum { rates, clipped };
};

/// Forms sums of  weight * (storage(state) - storage(u)),  for a storage that depends on no other field.
/// With a `guess`, sets it to the state that stores the first sum more than u does, and `known` to storage(u)
/// plus the second. Without, finds the squares of each sum over the capacity.
struct StorageBlendJob : FieldJob {
  static constexpr int sums = 3, most_states = 7;
  struct State {
    ConstFieldsView values;  ///< all fields
    double t = 0;
    double weights[sums] = {};
    bool is_stored = false;  ///< the values are the storage already
  };
  State states[most_states] = {};
  int count = 0;
  FieldsView guess = {}, known = {};  ///< all fields, or null
  FieldsView kept = {};               ///< likewise; it gets storage(u), and may be one of the states
  double lowest = -infinity, highest = infinity;
};

/// Stores -d(residual)/d(field `column`), times `scale`. Finds FieldJob::diffusivity, and the magnitude() and
/// the squares of the centre entries before scaling.
struct JacobianJob : FieldJob {
  enum Sum { squares };

  int column;
  Matrix matrix;
  double scale;
};

/// result = keep * result + weight * term. Without a result, finds the largest |term - u|.
struct SampleJob : FieldJob {
  enum Peak { distance };

  Term term;
  int component = 0;
  FieldsView result = {};  ///< one field
  double keep = 0;
  double weight = 1;
  int normal = -1;  ///< if a direction: the term's mean over the faces above the nodes, as a diffusion has it
};

/// What needs the conditions of a body and its regions. The first three passes fill GridMetrics::body.
struct ShapeJob : FieldJob {
  enum class Pass {
    cut,     ///< measures the control volumes, with the sums of CutSum
    hold,    ///< finds the nodes that have a given value
    link,    ///< finds where between the nodes those values lie
    losses,  ///< puts mark::cut_off on the nodes whose source and walls do nothing to fix their level
    impose,  ///< sets them in `result`
    survey,  ///< of `source`: the sum of its shares, and by direction the peaks of sign * node
    locate   ///< finds whether `point` is in the body, as the sum; the box is one node near it
  };
  /// The nodes around which the body is finer than the grid, one of which is noted; and the elements that
  /// found no room in Body::elements.
  enum CutSum { thin, unlisted };

  Pass pass;
  FieldsView result = {};  ///< all fields
  /// For `cut`, by direction: the planes on which the body may jump, in order.
  ConstFieldsView planes[3] = {};
  int plane_count[3] = {};
  bool is_blocky = false;
  ArrayView<Index> listed_elements = {};  ///< a count, which `cut` raises
  TotalSource source = {};
  int sign = 1;
  Coordinates point = {};
};

/// Evaluates a term in the initial state, on a regular lattice that needs no memory. The diffusion is
/// multiplied by the potential's slope. Finds its magnitude() and the peaks below. With `seek_jumps`,
/// Reduction::worst is its largest size beside a lattice point.
struct StatsJob {
  /// The largest of: the value, minus the value, 1 / |value|, and its jump at a lattice point.
  enum Peak { highest, minus_lowest, reciprocal, jump };

  struct Line {
    double lower = 0, upper = 0;
    int intervals = 1;  ///< the box of the job counts in these

    KOKKOS_INLINE_FUNCTION double position(double index) const {
      return lower + (upper - lower) * index / intervals;
    }
    /// A point within an interval, at a share that falls in step with no repeated shape.
    KOKKOS_INLINE_FUNCTION double scattered(int interval) const {
      const double turns = 0.5 + interval * 0.6180339887498949;  // the golden ratio
      return position(interval + turns - static_cast<int>(turns));
    }
  };
  Line lines[3];  ///< by axis
  double t;
  int fields;
  bool has_initial[max_fields];
  unsigned char value_sides[max_fields];  ///< bit s: Side s gives the field's value
  FieldForm form;
  Query query;
  bool of_slope;  ///< sample the term's derivative by query.variable
  int over;       ///< unless negative, the term is divided by this component of itself
  bool seek_jumps;
  bool in_cells;  ///< the box has the centres of the cells
  /// If an axis, `highest` is instead how often a line along it meets the body's surface at most. Its points
  /// are the middles of the intervals, and across it the lines are `scattered`.
  int transect = -1;
};

class Operator {
 public:
  explicit Operator(Structure structure) : structure_(std::move(structure)) {}
  Operator(const Operator&) = delete;
  Operator& operator=(const Operator&) = delete;
  virtual ~Operator() = default;

  const Structure& structure() const { return structure_; }
  /// Needed from the first solve on, if the structure has quantities.
  Coupling* coupling() const { return coupling_.get(); }
  void set_coupling(std::shared_ptr<Coupling> coupling) { coupling_ = std::move(coupling); }

  virtual Reduction run(Executor& executor, const ResidualJob& job, const Box& box) const = 0;
  virtual Reduction run(Executor& executor, const SweepJob& job, const Box& box) const = 0;
  virtual Reduction run(Executor& executor, const StageJob& job, const Box& box) const = 0;
  virtual Reduction run(Executor& executor, const StorageBlendJob& job, const Box& box) const = 0;
  virtual Reduction run(Executor& executor, const JacobianJob& job, const Box& box) const = 0;
  virtual Reduction run(Executor& executor, const SampleJob& job, const Box& box) const = 0;
  virtual Reduction run(Executor& executor, const ShapeJob& job, const Box& box) const = 0;
  virtual Reduction run(Executor& executor, const StatsJob& job, const Box& box) const = 0;

 private:
  Structure structure_;
  std::shared_ptr<Coupling> coupling_;
};

}  // namespace kiln::detail
