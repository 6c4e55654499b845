#pragma once
// Problems from a few lines of TOML, and their terms evaluated in a kernel.

#include <string>
#include <vector>

#include "kiln_io/problem_file/problem_file.hpp"

namespace kiln::detail::test {

/// A 3D problem with the fields u, which has these keys, and v. More tables may follow the keys.
io::ProblemFile problem_with(const std::string& keys);

/// Sites along x, or along another axis.
struct Sample {
  std::vector<double> u = {0};
  double v = 0.25;
  double t = 2;
  int along = 0;
  double elsewhere[3] = {0.5, 3, 5};  ///< site k is at k / 8 along the strip
  bool faces = false;                 ///< between each u and the next, so there is one site fewer
  int width = strip_width;            ///< of the strips
};

struct Values {
  std::vector<double> value;
  std::vector<double> slope;
};

/// Also checks that asking for the slope does not change the value.
Values evaluate(const io::ProblemFile& file, const Query& query, const Sample& sample = {});

/// A formula's value and its slope by u.
Values evaluate(const std::string& formula, const Sample& sample);

/// The message with which a file called "p.toml" is refused; empty if it is accepted.
std::string refusal(const std::string& text, const std::vector<std::string>& settings = {});

}  // namespace kiln::detail::test
