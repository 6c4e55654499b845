#pragma once
// A function of the solution, with a condition that may limit it to a region. What is compiled for one is a
// copyable struct with
//
//   KOKKOS_FUNCTION At at(const Inputs&, const Sites&) const;
//
// whose result has  void evaluate(int part, double* values) const,  for the parts below.

#include "kiln/problem/detail/operator.hpp"
#include "kiln/quantities/detail/inputs.hpp"

namespace kiln::detail {

namespace part {
constexpr int value = 0;
constexpr int truth = 1;   ///< of the condition: 0 or 1
constexpr int margin = 2;  ///< positive where that holds, and as smooth as it can be
/// If the region is a band, as a < u < b is: the margins of two regions with one edge each, whose difference
/// it is.
constexpr int outer_margin = 3, inner_margin = 4;
/// From here on, in a function without a region: what changes its sign where the value jumps.
constexpr int first_switch = 3;
constexpr int most_switches = 8;
}  // namespace part

struct FunctionUse {
  TermUse value = {}, condition = {};
  int switches = 0;
  bool is_band = false;

  int parts() const { return is_band ? part::inner_margin + 1 : part::first_switch + switches; }
};

/// Its form has the function's value as Term::source, its condition as Term::forcing, and their product as
/// Term::initial.
struct FunctionJob : FieldJob {
  StateArrays arrays;
  Instant instant;
};

/// Sums a function over its region, and finds its range there. With a result, it only stores its values.
struct ReadingJob : FunctionJob {
  /// The last two are over the whole control volumes of the nodes in the region.
  enum Sum { integral, volume, gross, integral_at_nodes, volume_of_nodes };
  enum Peak { greatest, minus_least, not_a_number };

  bool finds_range = false;
  FieldsView result = {};
  bool is_band = false;
};

/// Takes a record from one time in a step to a later one, which is the job's own. Finds the peaks of the
/// function and of its negative.
struct RecordJob : FunctionJob {
  /// For an extreme without switches, the middle may be a sketch.
  Instant start, middle;
  int switches = 0;
  int sign = 0;                 ///< 1 for a maximum, -1 for a minimum, 0 for an integral
  ConstFieldsView before = {};  ///< null at the start of the run
  FieldsView after = {};
  double range = 0;       ///< of the function, over the run so far
  double negligible = 0;  ///< a peak that stands out by less is not looked for
};

class Function {
 public:
  explicit Function(const FunctionUse& use) : use_(use) {}
  virtual ~Function() = default;

  const FunctionUse& use() const { return use_; }
  virtual Reduction run(Executor& executor, const ReadingJob& job, const Box& box) const = 0;

 private:
  FunctionUse use_;
};

/// One that a record can follow.
class FollowedFunction : public Function {
 public:
  using Function::Function;
  using Function::run;
  virtual Reduction run(Executor& executor, const RecordJob& job, const Box& box) const = 0;
};

}  // namespace kiln::detail
