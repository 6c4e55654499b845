#pragma once

#include <array>

namespace kiln::detail {

/// An Operator whose data are too large for every rank to hold. It samples its coefficients together with the
/// other ranks, and is then told where its jobs will be.
class Confinable {
 public:
  /// The corners, by axis; infinite ones mean everywhere. Throws Error.
  virtual void confine(const std::array<double, 3>& lower, const std::array<double, 3>& upper) const = 0;

 protected:
  ~Confinable() = default;
};

}  // namespace kiln::detail
