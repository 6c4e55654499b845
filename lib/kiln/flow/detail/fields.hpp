#pragma once
// Filling fields, moving them between grids, and reading numbers off them.

#include "kiln/flow/detail/weights.hpp"
#include "kiln/grid/detail/vectors.hpp"
#include "kiln/grid/summary.hpp"

namespace kiln::detail::flow {

/// Takes all fields from one set of points to another, by a table of weights for each axis.
class Transfer {
 public:
  /// `count` time steps, which in the source lie `stride` steps apart.
  struct Steps {
    int count, stride;
  };

  Transfer(const Cells& source, const Placement& from, const Cells& target, const Placement& to,
           const Rules& rules, Arena& arena);

  /// to = scale * (from, transferred), added to what is there if `add`.
  void apply(Executor& executor, const double* from, double* to, double scale = 1, bool add = false,
             Steps steps = {1, 1}) const;

 private:
  Layout source_, target_;
  Placement to_;
  const Weights* tables_[field_count][2] = {};
};

/// Host values on their way to the device, as the arguments of a kernel, which needs no allocation.
struct Parcel {
  static constexpr int most = 128;
  int count = 0;
  double values[most] = {};

  void deliver(Executor& executor, double* to, Index stride) const;
};

/// Sets one field at `points` to a host function of x and y. Fails at the first value that is not finite.
template <class Function>
Status sample(Executor& executor, const Cells& cells, const Points& points, const char* name,
              const Function& function, double* field) {
  const Layout layout = cells.layout();
  const int along = points[0].count() >= points[1].count() ? 0 : 1;
  const int across = 1 - along;
  Parcel parcel;
  double at[2];
  for (int row = points[across].first; row <= points[across].last; ++row) {
    at[across] = cells.coordinate(across, points[across].position(row));
    for (int start = points[along].first; start <= points[along].last; start += Parcel::most) {
      parcel.count = imin(Parcel::most, points[along].last + 1 - start);
      for (int k = 0; k < parcel.count; ++k) {
        at[along] = cells.coordinate(along, points[along].position(start + k));
        parcel.values[k] = function(at[0], at[1]);
        if (is_finite(parcel.values[k])) continue;
        return {Code::bad_input, "%s is not finite at x = %g, y = %g", name, at[0], at[1]};
      }
      parcel.deliver(executor, field + row * layout.stride[across] + start * layout.stride[along],
                     layout.stride[along]);
    }
  }
  return {};
}

/// Adds a constant to one field.
void shift(Executor& executor, const Cells& cells, const Points& points, double amount, double* field);

/// The integral has the given order on nodes, and is the midpoint rule on centres. Along a line of one
/// point it is the value.
Summary summarise(Executor& executor, const Cells& cells, const Points& points, int order,
                  const double* field);

/// Of a field on the nodes, by a polynomial through `width` of them along each axis. NaN outside the box.
double probe(Executor& executor, const Cells& cells, int width, const double* field, double x, double y);

/// A field on the nodes.
Strided strided(const Cells& cells, const double* field);

}  // namespace kiln::detail::flow
