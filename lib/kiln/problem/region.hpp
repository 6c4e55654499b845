#pragma once

#include <optional>
#include <string>
#include <vector>

#include "kiln/grid/grid.hpp"

namespace kiln {

/// A part of a problem with a condition of its own. The problem's members `where` and `amount` get its place
/// in the list that `regions` returns. Among patches, and among fixed regions, a later one overrides an
/// earlier one.
struct Region {
  enum class Kind {
    value_patch,  ///< a part of the walls or of the surface, whose amount is the value there
    flux_patch,   ///< likewise, whose amount is the inflow per area
    fixed,        ///< a part of the body, held at its amount
    source        ///< its amount is the total, spread evenly
  };

  std::string name;
  Kind kind = Kind::flux_patch;
  int field = 0;
  std::optional<Side> on = {};  ///< limits a patch to one wall, or to the surface
  std::vector<double> at = {};  ///< puts a source at a point, in place of `where`
};

}  // namespace kiln
