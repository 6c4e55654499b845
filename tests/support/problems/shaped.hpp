#pragma once

#include <vector>

#include "kiln/kiln.hpp"

namespace kiln::test {

/// u = log(r) in a pipe wall, around a core that is held. A sink takes what a well beside it brings.
struct Pipe {
  enum Part { rim, core, spring, sink };
  double well = 0.6;

  static Grid<2> grid(int cells) { return {{cells, cells}, {-1.1, -1.1}, {1.1, 1.1}}; }
  KOKKOS_FUNCTION static double radius(Point<2> at) { return sqrt(at[0] * at[0] + at[1] * at[1]); }

  KOKKOS_FUNCTION Inside domain(Point<2> at) const { return radius(at) < 1; }
  std::vector<Region> regions() const {
    return {{"rim", Region::Kind::flux_patch, 0, Side::surface},
            {"core", Region::Kind::fixed},
            {"well", Region::Kind::source, 0, {}, {well, 0}},
            {"sink", Region::Kind::source, 0, {}, {0.6, 0}}};
  }
  KOKKOS_FUNCTION bool where(int region, Point<2> at) const { return region == rim || radius(at) < 0.4; }
  template <class T>
  KOKKOS_FUNCTION T amount(int region, Point<2> /*at*/, T u) const {
    if (region == rim) return 1 - u;
    return region == core ? log(0.4) : (region == spring ? 5 : -5);
  }

  // It is not a number outside the body.
  KOKKOS_FUNCTION double diffusion(Point<2> at) const { return 1 + 1e-9 * sqrt(1 - radius(at)); }
  KOKKOS_FUNCTION double exact(Point<2> at) const { return log(max(radius(at), 0.4)); }
};

}  // namespace kiln::test
