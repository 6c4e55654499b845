#pragma once

#include "kiln/solve/detail/bounds.hpp"

namespace kiln::detail {

/// A relative change at which only rounding is left to correct.
constexpr double rounding_change = 1e-13;

/// When a solve ends. Reaching rounding level always counts.
struct Goal {
  /// If positive: each field's residual has fallen by this factor.
  double reduction = 0;
  /// Otherwise: the estimated error, relative to each field's size, is below `accuracy`, and below `share`
  /// of the first correction.
  double accuracy = 0;
  double share = infinity;
  /// A field counts as no smaller than this, in the 2-norm.
  PerField least_size = {};
  int most_iterations = 50;
  /// The guess is far off, and nothing from an earlier solve is worth keeping.
  bool cold = false;
};

/// The stages after the predictor: whatever turns a guess into the solution of an Equation.
class Corrector {
 public:
  explicit Corrector(Equations& equations) : equations_(equations) {}
  virtual ~Corrector() = default;

  /// Call with the starting state, before any solve from it.
  Status start(double t, const double* u) {
    forget();
    return bounds_.set(equations_, t, u);
  }
  /// Drops what was kept from earlier solves.
  virtual void forget() = 0;
  /// `u` has its walls imposed. After a failure it is some iterate.
  virtual Status solve(const Equation& equation, double* u, const Goal& goal) = 0;

  const Bounds& bounds() const { return bounds_; }
  int iterations() const { return iterations_; }  ///< of the last solve
  /// A field smaller than this, in the 2-norm, is what is left of other fields that cancel: mostly noise.
  const PerField& noise_size() const { return noise_size_; }
  virtual int levels() const = 0;

 protected:
  Equations& equations_;
  Bounds bounds_;
  PerField noise_size_ = {};
  int iterations_ = 0;
};

}  // namespace kiln::detail
