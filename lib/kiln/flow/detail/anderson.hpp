#pragma once

#include "kiln/flow/detail/system.hpp"

namespace kiln::detail::flow {

/// Anderson acceleration: mixes the results of the last cycles so that their changes cancel best.
class Anderson {
 public:
  static constexpr int most_depth = 8;

  /// A depth of 1 only measures the change.
  Anderson(System& system, int depth, Arena& arena);

  void forget() { count_ = 0; }
  void before_cycle();
  /// Replaces the state by the mix, and returns the size of the change that the cycle made.
  double after_cycle();

 private:
  /// Returns false if the changes are not independent.
  bool find_weights(int kept, double* weights) const;

  System& system_;
  int depth_;
  int count_ = 0;
  double* changes_[most_depth] = {};
  double* results_[most_depth] = {};
  double products_[most_depth][most_depth] = {};  ///< of the changes
};

}  // namespace kiln::detail::flow
