#pragma once
// Filling fields, moving them between grids, and reading numbers off them.

#include "kiln/flow/detail/system.hpp"
#include "kiln/flow/detail/weights.hpp"
#include "kiln/grid/detail/launch/launch.hpp"
#include "kiln/grid/summary.hpp"

namespace kiln::detail::flow {

/// Takes all fields from one set of points to another, by a table of weights for each axis. Unlike a
/// Resampler it makes one pass, needs no scratch, and takes all the steps of a window in one launch.
class Transfer {
 public:
  /// `count` time steps, which in the source lie `stride` steps apart.
  struct Steps {
    int count, stride;
  };

  Transfer(const System& source, const Placement& from, const System& target, const Placement& to,
           const Rules& rules, Arena& arena);

  /// to = scale * (from, transferred), added to what is there if `add`.
  void apply(const FieldsView& from, const FieldsView& to, double scale = 1, bool add = false,
             Steps steps = {1, 1}) const;

 private:
  const System& source_;
  const System& target_;
  Placement to_;
  ArrayView<const Weights> tables_[field_count][2];
};

/// Takes host values to the device as the arguments of a kernel, which needs no allocation.
struct Deliver {
  static constexpr const char* label = "kiln.deliver";
  static constexpr int most = 128;
  FieldsView to;
  Index stride;
  double values[most] = {};

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    for (int k = strip.at[0]; k < strip.at[0] + strip.count; ++k) to[k * stride] = values[k];
  }
};

/// Sets one field at `points` to a host function of x and y. Fails at the first value that is not finite.
template <class Function>
Status sample(const System& system, const Points& points, const char* name, const Function& function,
              const FieldsView& field) {
  const Index* stride = system.layout.stride;
  const int along = points[0].count() >= points[1].count() ? 0 : 1;
  const int across = 1 - along;
  double at[2];
  for (int row = points[across].first; row <= points[across].last; ++row) {
    at[across] = system.cells.coordinate(across, points[across].position(row));
    for (int start = points[along].first; start <= points[along].last; start += Deliver::most) {
      Deliver parcel{field.from(row * stride[across] + start * stride[along]), stride[along]};
      const int count = imin(Deliver::most, points[along].last + 1 - start);
      for (int k = 0; k < count; ++k) {
        at[along] = system.cells.coordinate(along, points[along].position(start + k));
        parcel.values[k] = function(at[0], at[1]);
        if (is_finite(parcel.values[k])) continue;
        return {Code::bad_input, "%s is not finite at x = %g, y = %g", name, at[0], at[1]};
      }
      system.executor.run(task(parcel, Box{}.with(0, 0, count)));
    }
  }
  return {};
}

/// The integral has the given order on nodes, and is the midpoint rule on centres. Along a line of one
/// point it is the value.
Summary summarise(const System& system, const Points& points, int order, const ConstFieldsView& field);

/// Shifts a field so that this integral is zero.
void remove_mean(const System& system, const Points& points, int order, const FieldsView& field);

/// Of a field on the nodes, by a polynomial through `width` of them along each axis. NaN outside the box.
double probe(const System& system, int width, const ConstFieldsView& field, double x, double y);

/// A field on the nodes.
Strided strided(const System& system, const ConstFieldsView& field);

}  // namespace kiln::detail::flow
