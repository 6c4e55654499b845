#pragma once
// What an expression does between samples, however narrow the feature. Along one input, the others are held.

#include <string>
#include <vector>

#include "kiln_io/formula/interval.hpp"

namespace kiln::detail::formula {

/// Within a span of this length, times so near to t count as t.
inline double time_rounding(double t, double span) { return 64 * epsilon * abs(t) + 1e-18 * span; }

/// Within such a span, a search divides no shorter piece at t.
inline double least_piece(double t, double span) { return 1e-13 * max(abs(t), 1e-6 * span); }

/// By how much a pulse must stand out from a function with this range: a thousandth, and more than rounding.
inline double notable_rise(const Interval& range) {
  return max(1e-3 * (range.high - range.low), 1e-9 * max(abs(range.low), abs(range.high)));
}

/// Where an expression with steps for values, such as a comparison, changes: to the last digit, in order.
/// Returns false, with those found so far, if there are more than `most`.
bool find_switches(Enclosure& steps, Arguments inputs, int input, std::size_t most,
                   std::vector<double>& found);

struct Extremum {
  double at;
  double width;  ///< at half its height, on the narrower side
  double top;    ///< the same for a parabola through its top, which is less if that is pointed
};

/// The peaks and troughs that stand out notably, in order.
std::vector<Extremum> find_extrema(Enclosure& function, Arguments inputs, int input);

/// Compares the size of the region in which a condition holds with what the grid's nodes see of it, and does
/// the same for its outside. Returns what is badly wrong, in words, or nothing. `inputs` give the time.
std::string judge_region(Enclosure& condition, const Domain& domain, const Arguments& inputs);

/// The centroid of that region, by axis; empty if none of it is found.
std::vector<double> find_centre(Enclosure& condition, const Domain& domain, const Arguments& inputs);

}  // namespace kiln::detail::formula
