#pragma once

#include <string>
#include <vector>

namespace kiln::detail {

/// The names that a problem file gives the enumerators of Method, in their order.
inline std::vector<std::string> method_names() {
  return {"auto",       "newton",   "adi",       "fas",           "chebyshev",
          "richardson", "waveform", "parabolic", "time-parallel", "space-time"};
}

}  // namespace kiln::detail
