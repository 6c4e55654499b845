#pragma once

#include "kiln/grid/detail/transfer/coarse_domain.hpp"
#include "kiln/problem/detail/equations.hpp"

namespace kiln::detail {

/// The problem of `finer`, discretised again on a coarser grid. It must not move: `equations` refers to
/// `domain`.
struct CoarseProblem {
  Domain domain;
  Equations equations;

  CoarseProblem(const Equations& finer, Domain grid, Arena& arena)
      : domain(std::move(grid)), equations(finer, domain, arena) {}
  CoarseProblem(const CoarseProblem&) = delete;
};

}  // namespace kiln::detail
