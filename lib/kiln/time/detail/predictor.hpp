#pragma once
// The first stage of the pipeline.

#include "kiln/time/detail/history.hpp"
#include "kiln/time/options.hpp"

namespace kiln::detail {

/// The weights of the past states in the first guess of a step to time t:
///
///   guess = the polynomial through the last order + 1 states, or as many as there are, at t.
///
/// Its error is of the same order as that of the step, so one or two Newton iterations remove it.
inline Weights predictor_weights(const History& history, Predictor predictor, int order, double t) {
  return history.extrapolation(predictor == Predictor::last_value ? 1 : imin(order + 1, history.count()), t);
}

}  // namespace kiln::detail
