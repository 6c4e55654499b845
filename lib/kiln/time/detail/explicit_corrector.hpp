#pragma once

#include "kiln/problem/detail/archive.hpp"
#include "kiln/solve/detail/bounds.hpp"

namespace kiln::detail {

/// Corrects a BDF step's prediction by a set number of Chebyshev stages, with no matrix and no coarse grid.
/// That makes the step a stabilised explicit one, with the history and the error control of an implicit step.
///
/// With A = 1 - (df/du) / (shift capacity), whose eigenvalues lie in [1, 1 + radius / shift], m stages
/// multiply the error of the prediction by
///
///   P(A) = T_m((centre - A) / half) / T_m(centre / half).
///
/// The interval is placed so that the least root of P is 1. So what the fields store in all is that of the
/// implicit step, and smooth errors all but vanish.
class ExplicitCorrector {
 public:
  /// Beyond `most_stages`, Newton's method is cheaper.
  ExplicitCorrector(Equations& equations, int most_stages)
      : equations_(equations), most_stages_(most_stages) {}

  /// The problem may have changed at once.
  void forget();
  bool needs_radius(double shift) const;
  /// Bounds the spectral radius at the state that a step starts from.
  void find_radius(double t, const ConstFieldsView& u);
  /// For a step of this order, after so many failed corrections of it. 0 if it is to be implicit.
  int stages(double shift, int order, int failures) const;

  struct Goal {
    PerField scales;  ///< the norms that errors are relative to
    double accuracy;  ///< an error that is small enough in any case
  };
  /// The stages go to and fro between two arrays, which have the walls of the step; the prediction is in the
  /// first. Returns false unless the residual has fallen as it should, with nothing amiss on the way.
  bool correct(const Equation& equation, int stages, FieldsView u, FieldsView other, const Bounds& bounds,
               const Goal& goal);
  /// A step of either kind stands.
  void note_step();
  /// A step had to be implicit after all.
  void note_defeat();

  void transfer(Archive& archive);

 private:
  struct Interval {
    double centre, half;
  };
  Interval interval(double shift, int stages) const;
  bool is_harmless(const Reduction& totals, int field) const;

  Equations& equations_;
  int most_stages_;
  double radius_ = 0;
  double caution_ = 1;         ///< on the radius; failures raise it
  PerField diffusivity_ = {};  ///< the largest, when the radius was found
  int interval_ = 1;           ///< steps from one radius to the next
  int due_ = 0;                ///< steps until the next
};

}  // namespace kiln::detail
