#pragma once

#include <array>
#include <string>

#include "kiln_io/formula/uses.hpp"

namespace kiln::detail::formula {

/// A number that is the same at all nodes, and is known only as the run goes: a parameter that may change, or
/// a reduction of the solution. Those that it uses come before it.
struct Scalar {
  enum class Kind { parameter, integral, mean, maximum, minimum, at, inflow };

  Kind kind = Kind::parameter;
  std::string text;   ///< the parameter's name, or the call as it was written
  double start = 0;   ///< of a reduction, only a guess
  Id of = absent;     ///< the formula that is reduced
  Id where = absent;  ///< its condition
  std::array<Id, 3> point = {absent, absent, absent};
  int field = 0;           ///< of an inflow, and
  std::string wall = {};   ///< the name of its wall
  Uses mentions = {};      ///< by its arguments
  std::string place = {};  ///< where the problem file has it
};

}  // namespace kiln::detail::formula
