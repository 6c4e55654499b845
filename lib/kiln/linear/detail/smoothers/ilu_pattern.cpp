#include "kiln/linear/detail/smoothers/ilu_pattern.hpp"

#include <algorithm>
#include <array>
#include <tuple>
#include <vector>

namespace kiln::detail {
namespace {

using Offset = std::array<int, 3>;
using Offsets = std::vector<Offset>;

// In the order of the nodes' numbers.
Offsets offsets_of_factors(int skew, int dim) {
  Offsets offsets = {Offset{}};
  const auto add_pair = [&](const Offset& at) {
    offsets.push_back(at);
    offsets.push_back({-at[0], -at[1], -at[2]});
  };
  for (int later = 0; later < dim; ++later) {
    Offset along = {};
    along[later] = 1;
    add_pair(along);
    for (int earlier = 0; earlier < later; ++earlier) {
      for (int back = 1; back <= skew; ++back) {
        Offset slanted = along;
        slanted[earlier] = -back;
        add_pair(slanted);
      }
    }
  }
  std::sort(offsets.begin(), offsets.end(), [](const Offset& a, const Offset& b) {
    return std::tie(a[2], a[1], a[0]) < std::tie(b[2], b[1], b[0]);
  });
  return offsets;
}

int position(const Offsets& offsets, const Offset& wanted) {
  const auto found = std::find(offsets.begin(), offsets.end(), wanted);
  return found == offsets.end() ? -1 : static_cast<int>(found - offsets.begin());
}

}  // namespace

IluPattern::IluPattern(int points, const System<double>& system)
    : skew(system.layout.dim > 1 ? (points - 5) / 2 : 0) {
  Offsets all = offsets_of_factors(skew, system.layout.dim);
  lower = static_cast<int>(all.size()) / 2;
  const auto product = [&](int l, int u) {
    const Offset& upper = all[lower + 1 + u];
    return Offset{all[l][0] + upper[0], all[l][1] + upper[1], all[l][2] + upper[2]};
  };
  const auto include = [&](const Offset& at) {
    if (position(all, at) < 0) all.push_back(at);
  };

  Offsets of_matrix;
  for (int slot = 0; slot < system.shape.points; ++slot) {
    const int point = int{system.shape.point[slot]};
    of_matrix.push_back({point_shift(point, 0), point_shift(point, 1), point_shift(point, 2)});
    include(of_matrix.back());
  }
  for (int pair = 0; pair < lower * lower; ++pair) include(product(pair / lower, pair % lower));
  const int remainder = static_cast<int>(all.size()) - first_of_remainder();
  const Pattern& couplings = system.shape.pattern;
  // The couplings across periodic walls would need entries of their own.
  keeps_remainder =
      !system.layout.has_halo() && remainder * couplings.fields * couplings.fields < system.shape.planes();
  if (!keeps_remainder) all.resize(first_of_remainder());

  entries = static_cast<int>(all.size());
  for (int entry = 0; entry < entries; ++entry) {
    for (int d = 0; d < 3; ++d) offset[entry][d] = static_cast<signed char>(all[entry][d]);
    source[entry] = static_cast<signed char>(position(of_matrix, all[entry]));
  }
  for (int l = 0; l < lower; ++l) {
    for (int u = 0; u < lower; ++u) target[l][u] = static_cast<signed char>(position(all, product(l, u)));
  }
}

}  // namespace kiln::detail
