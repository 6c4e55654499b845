#pragma once
// What an expression does along one of its inputs, however narrow the feature. The other inputs are held.

#include <vector>

#include "kiln_io/formula/interval.hpp"

namespace kiln::detail::formula {

/// Where an expression with steps for values, such as a comparison, changes: to the last digit, in order.
/// Returns false, with those found so far, if there are more than `most`.
bool find_switches(Enclosure& steps, Inputs inputs, int input, std::size_t most, std::vector<double>& found);

struct Extremum {
  double at;
  double width;  ///< at half its height, on the narrower side
};

/// The peaks and troughs that stand out by a thousandth of the expression's range, in order.
std::vector<Extremum> find_extrema(Enclosure& function, Inputs inputs, int input);

}  // namespace kiln::detail::formula
