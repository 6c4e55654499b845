#pragma once

namespace kiln {

/// A field in four numbers.
struct Summary {
  double min = 0;
  double max = 0;
  double rms = 0;       ///< over all nodes of the body
  double integral = 0;  ///< over the control volumes; those of a cylinder or sphere go all the way round
};

}  // namespace kiln
