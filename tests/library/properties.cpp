// Properties that hold for any grid, walls and coefficients, tried on seeded random ones with default
// methods.

#include "direct_solve.hpp"
#include "support/solving.hpp"

namespace kiln::test {
namespace {

constexpr int seeds = 30;

// A steady state, or one backward Euler step from a rough field.
template <int Dim>
struct Draw {
  Grid<Dim> grid = cube<Dim>(1);
  Material material;
  double step = 0;
  Values before;

  explicit Draw(unsigned seed) {
    Random random(1000 * Dim + seed);
    // The direct solve is dense.
    do {
      constexpr int sizes[] = {1, 2, 3, 4, 5, 7, 8, 11, 13, 16, 23, 31, 32, 67, 131, 307};
      for (Axis& axis : grid.axes) axis.cells = sizes[random.below(std::size(sizes))];
    } while (node_count(grid) > 1000);

    const bool jumps = random.one_in(2);
    const bool anisotropic = random.one_in(2);
    const double decades = jumps && anisotropic ? 3 : 6;
    for (int axis = 0; axis < Dim; ++axis) {
      grid.axes[axis].periodic = random.one_in(4);
      if (random.one_in(6)) grade(grid.axes[axis]);
      Material::Along& along = material.axes[axis];
      along.conductivity = anisotropic ? std::pow(10, random.between(-decades, 0)) : 1;
      // Network samples a face at its middle, so no interface may lie on a node, as a periodic wall does.
      const double overhang = grid.axes[axis].periodic ? 0 : 0.3;
      along.from = random.between(-overhang, 0.4);
      along.to = random.between(0.6, 1 + overhang);
      along.wall_slope = random.between(-1, 1);
      for (Material::Face& face : along.faces) {
        face.kind = random.one_in(2) ? Wall::value : Wall::flux;
        face.inflow = random.between(-1, 1);
        face.transfer = random.one_in(2) ? 0 : random.between(0, 10);
      }
    }
    material.contrast = jumps ? std::pow(10, random.between(-decades, decades)) : 1;
    material.ripple = random.between(0, 0.6);
    material.absorption = random.between(0.1, 3);
    step = random.one_in(2) ? 0 : std::pow(10, random.between(-4, 1));
    before = random.values(node_count(grid), -1, 1);
  }

  Network<Dim> network() const { return {material, grid, step > 0 ? 1 / step : 0, before}; }

  Values solve() const {
    Solver solver(material, grid, step > 0 ? fixed_steps(Scheme::bdf1, step) : steady(1e-16));
    INFO(solver.plan().stages);
    REQUIRE_OK(solver.set_solution(make_view(grid, before)));
    REQUIRE_OK(step > 0 ? solver.advance_to(step) : solver.solve());
    REQUIRE(solver.counters().rejected_steps == 0);
    return read(solver.solution());
  }

  // The values on this grid with its first and last axes swapped.
  Values transposed(const Values& values) const {
    const int first = node_count(grid, 0);
    const int last = node_count(grid, Dim - 1);
    const int middle = node_count(grid) / (first * last);
    Values result(values.size());
    for (int n = 0; n < node_count(grid); ++n) {
      result[n / (first * middle) + last * (n / first % middle + middle * (n % first))] = values[n];
    }
    return result;
  }
};

template <int Dim, class Check>
void for_each_draw(const Check& check) {
  for (unsigned seed = 0; seed < seeds; ++seed) {
    Draw<Dim> draw(seed);
    CAPTURE(Dim, seed, node_count(draw.grid, 0), node_count(draw.grid, 1), node_count(draw.grid, 2));
    CAPTURE(draw.material.contrast, draw.step);
    check(draw);
  }
}

}  // namespace

TEMPLATE_TEST_CASE_SIG("The solution is that of a direct solve", "", ((int Dim), Dim), 1, 2, 3) {
  for_each_draw<Dim>([](const Draw<Dim>& draw) {
    const Values expected = draw.network().solve();
    CHECK(distance(draw.solve(), expected) <= 1e-9 * largest(expected));
  });
}

TEMPLATE_TEST_CASE_SIG("What sources and walls bring in is stored", "", ((int Dim), Dim), 1, 2, 3) {
  for_each_draw<Dim>([](Draw<Dim>& draw) {
    for (Material::Along& axis : draw.material.axes) axis.faces[0].kind = axis.faces[1].kind = Wall::flux;
    CHECK_THAT(draw.network().imbalance(draw.solve()), WithinAbs(0, 1e-10));
  });
}

TEMPLATE_TEST_CASE_SIG("Swapping two axes transposes the solution", "", ((int Dim), Dim), 2, 3) {
  for_each_draw<Dim>([](const Draw<Dim>& draw) {
    Draw<Dim> swapped = draw;
    std::swap(swapped.grid.axes[0], swapped.grid.axes[Dim - 1]);
    std::swap(swapped.material.axes[0], swapped.material.axes[Dim - 1]);
    swapped.before = draw.transposed(draw.before);
    const Values expected = draw.transposed(draw.solve());
    CHECK(distance(swapped.solve(), expected) <= 1e-9 * largest(expected));
  });
}

TEMPLATE_TEST_CASE_SIG("Without sources a step makes no new extremes", "", ((int Dim), Dim), 1, 2, 3) {
  for_each_draw<Dim>([](Draw<Dim>& draw) {
    // The field and the value walls lie between 0 and 1, and most nodes are at one of the two.
    draw.material.heating = draw.material.absorption = 0;
    for (Material::Along& axis : draw.material.axes) {
      axis.wall_slope = std::abs(axis.wall_slope) / Dim;
      for (Material::Face& face : axis.faces) face.inflow = face.transfer = 0;
    }
    for (double& value : draw.before) value = value > 0 ? 1 : 0;
    if (draw.step == 0) draw.step = 1e-6;
    const Values u = draw.solve();
    CHECK(distance(u, Values(u.size(), 0.5)) <= 0.5 + 1e-11);
  });
}

}  // namespace kiln::test
