// The coarse matrix of each hierarchy against P^T A P, on a rod of four cells:
//
//   node         0     1     2     3     4
//   conductance     1     3     2     6
//   sink         1     0     2     0     4
//
// x^T A x = sum of conductance * (difference of x)^2 + sum of sink * x^2. Let the dropped node between the
// conductances k and l take the weights w and 1 - w. Then P^T A P is such a rod too, on the nodes 0, 2 and 4,
// with their sinks and the conductance k (1 - w)^2 + l w^2.

#include <string>

#include "kiln/grid/detail/launch/launch.hpp"
#include "kiln/multigrid/detail/correction/geometric_kernels.hpp"
#include "kiln/multigrid/detail/correction/light_galerkin.hpp"
#include "kiln/multigrid/detail/correction/light_transfer.hpp"
#include "kiln/multigrid/detail/correction/rediscretised.hpp"
#include "kiln/multigrid/detail/correction/robust_kernels.hpp"
#include "kiln/multigrid/detail/halving.hpp"
#include "support/catch.hpp"
#include "support/solving.hpp"

namespace kiln::detail::coarse_matrices {

using test::Values;

enum Slot { centre, lower, upper };

// The values of a plane of a line's nodes.
template <class Real>
void write(const ArrayView<Real>& plane, const Layout& layout, const Values& values) {
  for (int node = 0; node < layout.nodes[0]; ++node)
    Kokkos::deep_copy(Kokkos::subview(plane.view(), plane.origin() + layout.offset(0, node)),
                      static_cast<Real>(values[node]));
}

template <class Real>
Values read(const ArrayView<Real>& plane, const Layout& layout) {
  const auto host = Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), plane.view());
  Values values(layout.nodes[0]);
  for (int node = 0; node < layout.nodes[0]; ++node)
    values[node] = host(plane.origin() + layout.offset(0, node));
  return values;
}

template <class Real>
Values entries(const System<Real>& system, Slot slot) {
  return read(system.matrix.from(system.shape.plane(0, 0, slot)), system.shape.stored);
}

template <class Real>
struct Rod {
  Executor executor;
  Arena arena{std::size_t{1} << 16, {}};
  Layout layout{1, {5, 1, 1}, {}};
  Coarsening map = halve_along(layout, 1);
  Layout coarse_layout = map.apply_to(layout);
  System<Real> fine{layout, {1, 1}, {}, 0, true, arena};
  System<Real> coarse{coarse_layout, {1, 1}, {}, 0, false, arena};

  explicit Rod(const Values& k = {1, 3, 2, 6}) {
    const auto set = [&](Slot slot, const Values& values) {
      write(fine.matrix.from(fine.shape.plane(0, 0, slot)), fine.shape.stored, values);
    };
    set(lower, {0, -k[0], -k[1], -k[2], -k[3]});
    set(upper, {-k[0], -k[1], -k[2], -k[3], 0});
    set(centre, stores_row_sums<Real>
                    ? Values{1, 0, 2, 0, 4}
                    : Values{1 + k[0], k[0] + k[1], 2 + k[1] + k[2], k[2] + k[3], 4 + k[3]});
  }
};

LightPair with_basis(Rod<float>& rod) {
  LightPair grids{rod.fine, rod.coarse, {{AxisSelection::Kind::even, 5, 3}, {}, {}}, rod.coarse_layout, {}};
  grids.weights =
      rod.arena.take<float>("weights", 3 * grids.cells.pitch + 2 * vector_lanes, grids.cells.origin);
  rod.executor.run(task(FindBasis{grids, false}, rod.coarse.layout.box()));
  return grids;
}

TEST_CASE("The geometric hierarchy's coarse matrix is the Galerkin product with linear interpolation") {
  // w = 1/2 gives (k + l) / 4: 1 and 2. In single precision the centre slot has the row sums.
  Rod<float> rod;
  rod.executor.run(task(CoarsenMatrix{{rod.fine, rod.coarse, rod.map}}, rod.coarse.layout.box()));
  CHECK(entries(rod.coarse, lower) == Values{0, -1, -2});
  CHECK(entries(rod.coarse, upper) == Values{-1, -2, 0});
  CHECK(entries(rod.coarse, centre) == Values{1, 2, 4});
}

TEST_CASE("The light hierarchy's coarse couplings are the conductances in series") {
  // w = k / (k + l) gives k l / (k + l): 3/4 and 3/2.
  Rod<float> rod;
  rod.executor.run(task(GalerkinCouplings{with_basis(rod)}, rod.coarse.layout.box()));
  CHECK(entries(rod.coarse, lower) == Values{0, -0.75, -1.5});
  CHECK(entries(rod.coarse, upper) == Values{-0.75, -1.5, 0});
}

TEST_CASE("Light interpolation keeps the flux through a jump continuous") {
  const auto interpolate = [](const Values& conductances) {
    Rod<float> rod(conductances);
    write(rod.coarse.x, rod.coarse.layout, {4, 8, 0});
    rod.executor.run(task(LightInterpolate{with_basis(rod), LightInterpolate::Mode::set}, rod.fine.box()));
    return read(rod.fine.x, rod.fine.layout);
  };
  // 1 (7 - 4) = 3 (8 - 7), and 2 (8 - 2) = 6 (2 - 0).
  CHECK(interpolate({1, 3, 2, 6}) == Values{4, 7, 8, 2, 0});
  // A node follows the neighbour in its own good conductor, but for 1 / 2^16 of the difference.
  const double good = 0x1p16 - 1;
  CHECK(interpolate({good, 1, 1, good}) == Values{4, 4 + 4 * 0x1p-16, 8, 8 * 0x1p-16, 0});
}

TEST_CASE("The robust hierarchy's coarse matrix has the conductances in series") {
  Rod<double> rod;
  const auto take = [&] { return rod.coarse.layout.take<double>(rod.arena, "weights", 1); };
  const HalvedPair grids{rod.fine, rod.coarse, 0, rod.map.along[0], {take(), take()}, {take(), take()}};
  rod.executor.run(task(FindWeights{grids}, rod.coarse.layout.box()));
  rod.executor.run(task(Galerkin{grids}, rod.coarse.layout.box()));
  CHECK(entries(rod.coarse, lower) == Values{0, -0.75, -1.5});
  CHECK(entries(rod.coarse, upper) == Values{-0.75, -1.5, 0});
  CHECK(entries(rod.coarse, centre) == Values{1 + 0.75, 2 + 0.75 + 1.5, 4 + 1.5});
}

TEST_CASE("For uniform diffusion, the matrix that is discretised again is the Galerkin product") {
  // Eight cells on [0, 1] conduct 1 / h = 8 each, so (k + l) / 4 = 4. The walls' rows are those of the
  // identity.
  const auto problem = make_physics_operator<1>(test::Material{});
  const Domain domain(test::cube<1>(8));
  Executor executor;
  const CoefficientStats stats = sample_coefficients(*problem, domain, 0, true, executor);
  Arena arena(std::size_t{1} << 16, {});
  Equations equations(*problem, stats, domain, {}, executor, arena);
  Coarsening map = halve_along(equations.layout(), 1);
  const AgglomeratedSystem<double> coarse(map.apply_to(equations.layout()), {1, 1}, stats.fixed, 0, arena);
  Rediscretised grids(equations);
  grids.add(map, coarse, arena);
  const FieldsView u = equations.layout().take<double>(arena, "solution", 1);
  write(u, equations.layout(), {0, 1, 2, 3, 4, 5, 6, 7, 8});
  grids.linearise({}, u, {{1}, {1}}, {});
  CHECK(read(coarse.far.x, coarse.far.layout) == Values{0, 2, 4, 6, 8});
  CHECK(entries(coarse.far, centre) == Values{1, 8, 8, 8, 1});
  CHECK(entries(coarse.far, upper)[2] == -4);
  CHECK(entries(coarse.far, lower)[2] == -4);
}

// Such as "x xy": the directions that each grid halves.
template <class... Rule>
std::string halved(Halving halving, Layout layout, const Rule&... rule) {
  std::string text;
  for (int grid = 0; grid < 3; ++grid) {
    std::optional<Coarsening> map = halving.next(layout, rule...);
    for (int d = 0; map && d < 2; ++d) text += std::string(map->along[d].ratio - 1, "xy"[d]);
    text += map ? " " : "- ";
    if (map) layout = map->apply_to(layout);
  }
  return text;
}

TEST_CASE("Only the strong directions are halved, until the others have caught up") {
  const Layout square(2, {65, 65, 1}, {});
  CHECK(halved(Halving({2, 1, 0}), square, 3U) == "xy xy xy ");
  // 10 : 1 becomes 2.5 : 1, which incomplete factors bear, and then 0.625 : 1.
  CHECK(halved(Halving({10, 1, 0}), square, 3U) == "x x xy ");
  CHECK(halved(Halving({10, 1, 0}, Halving::Smoother::incomplete_lu), square, 3U) == "x xy xy ");
}

TEST_CASE("A strong direction that is too short to halve stops the coarsening, unless a wall pins it") {
  const Layout strip(2, {65, 3, 1}, {});
  // x is halved once, and then has a quarter of the strength of y.
  CHECK(halved(Halving({1, 1, 0}), strip, FixedWalls{}, 1) == "x - - ");
  CHECK(halved(Halving({1, 1, 0}), strip, FixedWalls{{0b0100}}, 1) == "x x x ");
}

}  // namespace kiln::detail::coarse_matrices
