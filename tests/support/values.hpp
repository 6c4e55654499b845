#pragma once
// Moves node values between Views and the host. Tests never index a View: it may be device memory.

#include <algorithm>
#include <cmath>
#include <random>
#include <vector>

#include "kiln/grid/view.hpp"

namespace kiln::test {

/// A value for each node, with x running fastest.
using Values = std::vector<double>;

template <int Dim, class Layout = Kokkos::LayoutLeft>
using NodeView = Kokkos::View<typename FieldView<Dim>::non_const_data_type, Layout, MemorySpace>;

Values read(const detail::Strided& nodes);
void write(const Values& values, const detail::Strided& nodes);

template <class View>
Values read(const View& view) {
  return read(detail::from_view<static_cast<int>(View::rank)>(view));
}

/// 1 beyond the grid's dimension.
template <int Dim>
int node_count(const Grid<Dim>& grid, int axis) {
  return axis < Dim ? grid.axes[axis].cells + (grid.axes[axis].periodic ? 0 : 1) : 1;
}

template <int Dim>
int node_count(const Grid<Dim>& grid) {
  return node_count(grid, 0) * node_count(grid, 1) * node_count(grid, 2);
}

template <class Layout = Kokkos::LayoutLeft, int Dim>
NodeView<Dim, Layout> make_view(const Grid<Dim>& grid, const Values& values) {
  Layout layout;
  for (int axis = 0; axis < Dim; ++axis) layout.dimension[axis] = node_count(grid, axis);
  NodeView<Dim, Layout> view("values", layout);
  write(values, detail::from_view<Dim>(view));
  return view;
}

/// The largest difference; infinite if the sizes differ or a value is not finite.
double distance(const Values& a, const Values& b);
double largest(const Values& values);

/// Draws the same numbers with every standard library, which its distributions do not.
class Random {
 public:
  explicit Random(unsigned seed) : engine_(seed) {}

  double between(double lower, double upper) { return lower + (upper - lower) * 0x1p-32 * engine_(); }
  int below(int limit) { return static_cast<int>(between(0, limit)); }
  bool one_in(int cases) { return below(cases) == 0; }
  Values values(int count, double lower = 0, double upper = 1) {
    Values drawn(count);
    for (double& value : drawn) value = between(lower, upper);
    return drawn;
  }

 private:
  std::mt19937 engine_;
};

}  // namespace kiln::test
