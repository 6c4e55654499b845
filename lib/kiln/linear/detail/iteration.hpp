#pragma once

#include "kiln/linear/detail/system.hpp"

namespace kiln::detail {

struct LinearOutcome {
  double reduction = 1;  ///< of the error, as the iteration estimates it; NaN if it broke down
  double defect = 1;     ///< |b - A x| / |b|
  /// The iteration can get no further in the precision it works in.
  bool at_rounding = false;
};

/// What is asked of a linear solve, which always starts from x = 0.
struct LinearStopCriteria {
  double reduction = 0;  ///< of the error or of the defect, whichever the iteration can measure
  double rhs_norm = 1;
  double diagonal = 1;  ///< the typical centre entry
  int most_cycles = 1;

  /// If it is the defect that counts, the error may lag behind it by this factor.
  double lag = 1;

  bool is_met(const LinearOutcome& outcome) const {
    const bool by_defect = outcome.defect <= reduction && outcome.reduction <= lag * reduction;
    return !(outcome.reduction > reduction) || by_defect || outcome.at_rounding;
  }
};

/// An approximate inverse of a System: it sets x from b, and keeps x's halo up to date.
class Preconditioner {
 public:
  virtual void apply() = 0;

 protected:
  ~Preconditioner() = default;
};

}  // namespace kiln::detail
