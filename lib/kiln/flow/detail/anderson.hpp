#pragma once

#include "kiln/flow/detail/system.hpp"

namespace kiln::detail::flow {

/// Anderson acceleration: mixes the results of the last cycles so that their changes cancel best. If cycle n
/// gave the result g_n by the change f_n, the state becomes sum w_n g_n, for the weights with sum w_n = 1
/// that minimise |sum w_n f_n|.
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
  Kokkos::Array<FieldsView, most_depth> changes_, results_;
  double products_[most_depth][most_depth] = {};  ///< of the changes
};

}  // namespace kiln::detail::flow
