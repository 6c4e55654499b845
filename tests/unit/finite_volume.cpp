// The finite volumes on three or four nodes of the unit interval, a few terms at a time.

#include <initializer_list>

#include "kiln/linear/detail/system.hpp"
#include "kiln/problem/detail/equations.hpp"
#include "support/catch.hpp"
#include "support/problems.hpp"
#include "support/values.hpp"

namespace kiln::test::finite_volume {

using namespace kiln::detail;

/// The equation of a problem's first field. Any other field is zero.
class Bench {
 public:
  template <int Dim, class Physics>
  Bench(const Physics& physics, const Grid<Dim>& grid)
      : problem_(make_physics_operator<Dim>(physics)),
        domain_(grid),
        stats_(sample_coefficients(*problem_, domain_, 0, false, executor_)),
        equations_(*problem_, stats_, domain_, {}, executor_, arena_),
        system_(domain_.layout(), jacobian_pattern(stats_.structure, Dim), stats_.fixed, 0, true, arena_) {}

  /// With these terms alone, at the nodes that no wall fixes.
  FieldJob job(std::initializer_list<Term> terms, const Values& u, double shift = 0,
               const Values& history = {}) {
    FieldJob job = equations_.job(0, {0, shift, history.empty() ? FieldsView() : upload(history)}, upload(u));
    for (TermUse& use : job.form.terms) use = {};
    for (const Term term : terms) job.form[term] = equations_.form(0)[term];
    job.form.tensor = false;
    return job;
  }

  Values residual(const FieldJob& job) {
    problem_->run(executor_, ResidualJob{job, MixedPrecisionArray(system_.b)}, equations_.free_box(0));
    return read(strided(domain_, system_.b));
  }

  /// -d(residual)/du by the node at a stencil point, for each row.
  Values matrix(const FieldJob& job, int point) {
    const StencilShape& shape = system_.shape;
    const JacobianJob block{job, 0, {shape, MixedPrecisionArray(system_.matrix)}, 1};
    problem_->run(executor_, block, system_.layout.box());
    const auto slot = std::find(shape.point, shape.point + shape.points, point) - shape.point;
    return read(strided(domain_, system_.matrix.from(shape.plane(0, 0, static_cast<int>(slot)))));
  }

 private:
  FieldsView upload(const Values& values) {
    FieldsView fields = domain_.layout().take<double>(arena_, "fields", equations_.fields());
    write(values, strided(domain_, fields));
    return fields;
  }

  std::unique_ptr<Operator> problem_;
  Domain domain_;
  Executor executor_;
  CoefficientStats stats_;
  Arena arena_{1 << 20, {}};
  Equations equations_;
  System<double> system_;
};

auto near(double expected) { return WithinAbs(expected, 1e-12); }

// The conductivity is 1 up to the jump and 4 beyond it.
Material two_layers(double jump) {
  Material material;
  material.axes[0].from = jump;
  material.contrast = 4;
  return material;
}

TEST_CASE("The layers across a face conduct in series") {
  // u = (0, 1, 3) at x = (0, 1/2, 1). A face lets in the rise of u over the sum of thickness / conductivity.
  const auto inflow = [](double jump, bool listed) {
    Grid<1> grid({2});
    if (listed) grid.axes[0].interfaces = {jump};
    Bench bench(two_layers(jump), grid);
    return bench.residual(bench.job({Term::diffusion}, {0, 1, 3}))[1];
  };
  // At the node: -1 / (1/2) + 2 / (1/8).
  CHECK_THAT(inflow(0.5, false), near(14));
  // At the upper face: -2 + 2 / (1/4 + 1/16).
  CHECK_THAT(inflow(0.75, false), near(4.4));
  // Anywhere, if it is listed: -2 + 2 / (0.1 + 0.4 / 4).
  CHECK_THAT(inflow(0.6, true), near(8));
}

TEST_CASE("A flux wall feeds the half cell beside it") {
  // Node 0 of u = (1, 2, 0) gains 5 - 3 u from the wall, (2 - 1) / h from its neighbour, and -8 u h / 2.
  Material material;
  material.axes[0].faces[0] = {Wall::flux, 5, 3};
  material.absorption = 8;
  Bench bench(material, Grid<1>({2}));
  CHECK_THAT(bench.residual(bench.job({Term::diffusion, Term::boundary, Term::source}, {1, 2, 0}))[0],
             near(2 + 2 - 2));
}

TEST_CASE("Advection is central up to a cell Peclet number of 2, and upwind beyond") {
  // Each row of 3 x 3 nodes has u = (0, 2, 4). The middle node's faces across x have the area 1/2 and the
  // mean states m = 1 and 3, so the conductances g = 1 + 0.3 m^2 = 1.3 and 3.7. The velocity is s (0.7 + 0.1
  // m), so half the outflow is q = -0.2 s and 0.25 s. Each face brings (max(|q|, g) - q) (u_j - u_i).
  const auto inflow = [](double s) {
    Coupled physics;
    physics.speed = s;
    Bench bench(physics, Grid<2>({2, 2}));
    FieldJob job = bench.job({Term::diffusion, Term::velocity}, {0, 2, 4, 0, 2, 4, 0, 2, 4});
    job.form.steep = false;
    return bench.residual(job)[4];
  };
  CHECK_THAT(inflow(1), near(-2 * (1.3 + 0.2) + 2 * (3.7 - 0.25)));
  CHECK_THAT(inflow(10), near(-2 * (2 + 2) + 2 * (3.7 - 2.5)));
  CHECK_THAT(inflow(100), near(-2 * (20 + 20)));
  CHECK_THAT(inflow(-100), near(2 * (25 + 25)));
}

TEST_CASE("A step subtracts what the control volume stores") {
  // With u = 2, a history of 1/2 and a shift of 10.
  Bench line(Manufactured(), Grid<1>({2}));
  const auto on_line = [&](std::initializer_list<Term> terms) {
    return line.residual(line.job(terms, {0, 2, 0}, 10, {0, 0.5, 0}))[1];
  };
  // The volume is 1/2, and the capacity 1 + u^2 / 4 = 2.
  CHECK_THAT(on_line({}), near(-10 * 0.5 * (2 - 0.5)));
  CHECK_THAT(on_line({Term::capacity}), near(-10 * 0.5 * 2 * (2 - 0.5)));

  // The volume is 1/4, and the storage u + 0.2 u^3 = 3.6.
  Bench plane(Coupled(), Grid<2>({2, 2}));
  const FieldJob job = plane.job({Term::storage}, Values(9, 2), 10, Values(9, 0.5));
  CHECK_THAT(plane.residual(job)[4], near(-10 * 0.25 * (3.6 - 0.5)));
}

TEST_CASE("The residual and the Jacobian of a nonlinear diffusion are those of its Kirchhoff transform") {
  // Simpson's rule is exact for D = 1 + u^2, so a face lets in the rise of K = u + u^3 / 3, over h = 1/3.
  // u = (0, 1, 2, 4) has 3 K = (0, 4, 14, 76) and 3 D = (3, 6, 15, 51).
  Bench bench(Manufactured(), Grid<1>({3}));
  const FieldJob job = bench.job({Term::diffusion}, {0, 1, 2, 4});
  const Values residual = bench.residual(job);
  CHECK_THAT(residual[1], near(0 - 2 * 4 + 14));
  CHECK_THAT(residual[2], near(4 - 2 * 14 + 76));

  const Values centre = bench.matrix(job, centre_point);
  CHECK_THAT(centre[1], near(2 * 6));
  CHECK_THAT(centre[2], near(2 * 15));
  CHECK_THAT(bench.matrix(job, centre_point + 1)[1], near(-15));
  CHECK_THAT(bench.matrix(job, centre_point - 1)[2], near(-6));
  // A fixed node has the row of the identity.
  CHECK(centre[0] == 1);
}

}  // namespace kiln::test::finite_volume
