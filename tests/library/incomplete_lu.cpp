// The ILU smoother alone, on random diagonally dominant systems.

#include <array>
#include <random>
#include <vector>

#include "kiln/core/detail/kokkos.hpp"
#include "kiln/linear/detail/smoothers/ilu.hpp"
#include "support/catch.hpp"

namespace kiln::detail {
namespace {

using Values = std::vector<double>;
using HostView = Kokkos::View<double*, Kokkos::HostSpace, Kokkos::MemoryTraits<Kokkos::Unmanaged>>;
using Node = std::array<int, 3>;

struct Shape {
  int dim;
  int nodes[3];
  int fields = 1;
  bool corners = false;
  bool periodic = false;
};

// A system in an arena, and its matrix and right-hand side on the host.
struct Sample {
  Executor executor;
  Arena arena;
  Layout layout;
  System<double> system;
  IncompleteLu ilu;
  Values matrix, b;

  Sample(const Shape& shape, int points, std::size_t bytes = 1 << 20)
      : arena(bytes, {}),
        layout(shape.dim, shape.nodes, {shape.periodic, shape.periodic && shape.dim > 1, false}),
        system(layout, {shape.fields, (1U << shape.dim) - 1, shape.corners, true}, {}, 0, true, arena),
        ilu(system, points, executor, arena),
        matrix(layout.pitch * system.shape.planes()),
        b(layout.pitch * shape.fields) {
    std::mt19937 random(7);
    std::uniform_real_distribution<double> draw(-1, 0);
    for (int row = 0; row < size(); ++row) {
      b[place(row)] = draw(random);
      for_each_entry(row, [&](int column, double& entry) {
        entry = column == row ? shape.fields * system.shape.points : draw(random);
      });
    }
    upload(matrix, system.matrix);
    upload(b, system.b);
    ilu.factor();
    ilu.start_from_zero();
  }

  // Unknowns are numbered by node and then by field.
  int size() const { return static_cast<int>(layout.box().size()) * system.fields(); }
  Node node(int unknown) const {
    const int number = unknown / system.fields();
    return {number % layout.nodes[0], number / layout.nodes[0] % layout.nodes[1],
            number / layout.nodes[0] / layout.nodes[1]};
  }
  Index within_field(int unknown) const {
    const Node at = node(unknown);
    return layout.origin + layout.offset({at[0], at[1], at[2]});
  }
  Index place(int unknown) const { return unknown % system.fields() * layout.pitch + within_field(unknown); }

  template <class Use>
  void for_each_entry(int row, const Use& use) {
    const int m = system.fields();
    for (int slot = 0; slot < system.shape.points; ++slot) {
      Strip other{{}, 1, 1};
      bool outside = false;
      for (int d = 0; d < 3; ++d) {
        const int index = node(row)[d] + point_shift(system.shape.point[slot], d);
        other.at[d] = (index + layout.nodes[d]) % layout.nodes[d];
        outside = outside || (other.at[d] != index && !layout.periodic[d]);
      }
      for (int field = 0; field < m && !outside; ++field) {
        use(static_cast<int>(layout.number(other, 0)) * m + field,
            matrix[system.shape.plane(row % m, field, slot) + within_field(row)]);
      }
    }
  }

  static void upload(Values& values, const FieldsView& to) {
    Kokkos::deep_copy(to.view(), HostView(values.data(), values.size()));
  }
  Values download(const ConstFieldsView& from) const {
    Values stored(b.size());
    Kokkos::deep_copy(HostView(stored.data(), stored.size()), from.view());
    Values values(size());
    for (int unknown = 0; unknown < size(); ++unknown) values[unknown] = stored[place(unknown)];
    return values;
  }
};

// Whether the factors couple two nodes: one step along a direction, and up to `skew` back along an earlier
// one.
bool is_kept(Node from, Node to, int skew) {
  Node step = {to[0] - from[0], to[1] - from[1], to[2] - from[2]};
  int last = 2;
  while (last > 0 && step[last] == 0) --last;
  if (std::abs(step[last]) > 1) return false;
  int slanted = 0;
  for (int d = 0; d < last; ++d) {
    const int back = -step[d] * step[last];
    if (back < 0 || back > skew) return false;
    slanted += back > 0 ? 1 : 0;
  }
  return slanted < 2;
}

// (L U)^-1 b, by the textbook's loops on a dense matrix.
Values textbook_sweep(Sample& sample, int points) {
  const int n = sample.size();
  const auto kept = [&](int i, int j) {
    const Node from = sample.node(i);
    for (int d = 0; d < 3; ++d) {
      Node across = from;
      across[d] = sample.layout.nodes[d] - 1 - from[d];
      if (sample.layout.periodic[d] && from[d] * across[d] == 0 && across == sample.node(j)) return true;
    }
    return is_kept(from, sample.node(j), (points - 5) / 2);
  };
  std::vector<Values> a(n, Values(n));
  Values x(n);
  for (int i = 0; i < n; ++i) {
    sample.for_each_entry(i, [&](int j, double entry) { a[i][j] += kept(i, j) ? entry : 0; });
    x[i] = sample.b[sample.place(i)];
    for (int k = 0; k < i; ++k) {
      if (a[i][k] == 0) continue;
      const double multiple = a[i][k] / a[k][k];
      for (int j = k + 1; j < n; ++j) a[i][j] -= kept(i, j) ? multiple * a[k][j] : 0;
      x[i] -= multiple * x[k];
    }
  }
  for (int i = n - 1; i >= 0; --i) {
    for (int j = i + 1; j < n; ++j) x[i] -= a[i][j] * x[j];
    x[i] /= a[i][i];
  }
  return x;
}

double distance(const Values& a, const Values& b) {
  double sum = 0;
  for (std::size_t n = 0; n < a.size(); ++n) sum += std::abs(a[n] - b[n]);
  return sum;
}

Shape any_small_shape() {
  return GENERATE(Shape{1, {9, 1, 1}}, Shape{1, {9, 1, 1}, 2, false, true}, Shape{2, {7, 6, 1}},
                  Shape{2, {2, 5, 1}}, Shape{2, {7, 6, 1}, 1, true}, Shape{2, {6, 5, 1}, 3},
                  Shape{2, {7, 6, 1}, 1, false, true}, Shape{3, {6, 5, 4}},
                  Shape{3, {6, 6, 3}, 2, false, true}, Shape{3, {5, 4, 4}, 2, true});
}

TEST_CASE("an ILU sweep is that of sequential elimination") {
  const Shape shape = any_small_shape();
  const int points = GENERATE(5, 7, 9);
  CAPTURE(shape.dim, shape.fields, shape.corners, shape.periodic, points);
  Sample sample(shape, points);
  sample.ilu.sweep();
  CHECK(distance(sample.download(sample.system.x), textbook_sweep(sample, points)) < 1e-13);
}

TEST_CASE("the defect after ILU sweeps is b - A x, from the remainder where that is cheaper") {
  const Shape shape = any_small_shape();
  const int points = GENERATE(5, 7, 9);
  CAPTURE(shape.dim, shape.fields, shape.corners, shape.periodic, points);
  Sample sample(shape, points);
  if (shape.dim == 2) CHECK(sample.ilu.keeps_remainder() == !shape.periodic);
  for (int sweep = 0; sweep < 2; ++sweep) {
    sample.ilu.sweep();
    const Values x = sample.download(sample.system.x);
    Values expected = sample.download(sample.system.b);
    for (int i = 0; i < sample.size(); ++i)
      sample.for_each_entry(i, [&](int j, double entry) { expected[i] -= entry * x[j]; });
    CHECK(distance(sample.download(sample.ilu.defect()), expected) < 1e-12);
  }
}

TEST_CASE("ILU by fronts gives the sequential result to the bit") {
  // Large enough for fronts of the default tiles to be shared between threads.
  const Shape shape =
      GENERATE(Shape{2, {700, 130, 1}}, Shape{3, {90, 40, 30}}, Shape{3, {7, 9, 5}, 2, false, true});
  const int points = GENERATE(5, 7, 9);
  CAPTURE(shape.dim, shape.fields, points);
  Sample sample(shape, points, std::size_t{40} << 20);
  const auto result = [&] {
    sample.ilu.factor();
    sample.ilu.start_from_zero();
    sample.ilu.sweep();
    return sample.download(sample.system.x);
  };
  const Values by_default = result();
  const auto agrees = [&](const IncompleteLu::Tile& tile) {
    sample.ilu.set_tile(tile);
    return result() == by_default;
  };
  CHECK(agrees({10000, 10000, 10000}));
  CHECK(agrees({1, 1, 1}));
  CHECK(agrees({5, 3, 2}));
}

}  // namespace
}  // namespace kiln::detail
