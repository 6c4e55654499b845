#pragma once

#include <array>

namespace kiln::detail {

class StateView;

constexpr int max_quantities = 16;

/// The numbers that a problem's equations read off the whole solution, such as its mean.
using CoupledValues = std::array<double, max_quantities>;

/// The problem's side of those. There are Structure::quantities of them.
class Coupling {
 public:
  virtual ~Coupling() = default;

  /// Makes the equations use these values.
  virtual void assume(const CoupledValues& values) = 0;
  /// What a state gives. A value that is a sum which may cancel can also give the size of its terms.
  virtual void measure(const StateView& state, CoupledValues& values, CoupledValues& sizes) = 0;
};

}  // namespace kiln::detail
