// A GPU's kernels for single nodes, against those for strips, on every job of some real solves.

#include "kiln/problem/detail/finite_volume/node_kernels.hpp"

#include "kiln/detail/engines/engine.hpp"
#include "kiln/problem/detail/finite_volume/stage_kernel.hpp"
#include "kiln_io/formula/operator.hpp"
#include "kiln_io/formula/problem.hpp"
#include "kiln_io/problem_file/problem_file.hpp"
#include "scratch.hpp"
#include "support/catch.hpp"
#include "support/problems.hpp"
#include "support/problems/crowded.hpp"
#include "support/problems/shaped.hpp"

#if !KILN_GPU
namespace kiln::detail::test {
namespace {

// The other modes would only repeat these tests, and one keeps the host from reading the arena.
bool is_plain_mode() { return default_schedule() == Schedule::fused; }

// The differences between the two kinds of kernel, for one kind of job.
struct Discrepancy {
  int jobs = 0;
  double size = 0;   // the largest result so far, unscaled; a converged residual is only rounding
  double worst = 0;  // relative to that, and beyond the rounding of what is stored
  double squares = 0;

  template <class Real, class ByNodes, class ByStrips>
  Reduction compare(const ArrayView<Real>& result, double scale, bool has_body, const ByNodes& by_nodes,
                    const ByStrips& by_strips) {
    Real* values = result.view().data();
    const std::vector<Real> before(values, values + result.view().size());
    const Reduction lean = by_nodes();
    const std::vector<Real> found(values, values + before.size());
    std::copy(before.begin(), before.end(), values);
    const Reduction whole = by_strips();

    ++jobs;
    const auto same = [](double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); };
    for (std::size_t n = 0; n < before.size(); ++n) {
      if (!same(values[n], before[n])) size = std::max(size, std::abs(values[n] / scale));
    }
    for (std::size_t n = 0; n < before.size(); ++n) {
      if (same(values[n], found[n])) continue;
      const double value = values[n];
      const double rounding = std::numeric_limits<Real>::epsilon() * std::abs(value);
      note((std::abs(value - found[n]) - rounding) / std::abs(scale * size));
    }
    squares = std::max(squares, whole.sum[0]);
    if (!same(lean.sum[0], whole.sum[0])) note(std::abs(lean.sum[0] - whole.sum[0]) / squares);
    // In a body a strip's largest diffusivity may lie between two of its nodes that have no unknown.
    if (has_body ? lean.peak[0] > whole.peak[0] : lean.peak[0] != whole.peak[0])
      note(std::abs(lean.peak[0] / whole.peak[0] - 1));
    if (lean.worst != whole.worst) note(std::abs(lean.worst / whole.worst - 1));
    if (lean.where % fault_kinds != whole.where % fault_kinds) note(1);
    return whole;
  }
  void note(double error) { worst = std::isnan(error) ? infinity : std::max(worst, error); }
};

Executor make_per_node_executor() {
  const Schedule before = std::exchange(default_schedule(), Schedule::per_node);
  Executor executor;
  default_schedule() = before;
  return executor;
}

// How many jobs of each kind were compared.
struct Compared {
  int residuals, jacobians, sweeps, stages;
};

// Runs both kinds, and goes on with the result of the strips.
template <class Problem>
class Comparing final : public Operator {
 public:
  Comparing(const Operator& strips, const Problem& problem)
      : Operator(strips.structure()), strips_(strips), problem_(problem) {}

  mutable Discrepancy residuals, jacobians, sweeps, stages, losses;

  Reduction run(Executor& executor, const ResidualJob& job, const Box& box) const override {
    return compare<NodeResidual>(residuals, job.result, executor, job, box);
  }
  Reduction run(Executor& executor, const JacobianJob& job, const Box& box) const override {
    return compare<NodeJacobian>(jacobians, job.matrix.values, executor, job, box);
  }
  Reduction run(Executor& /*executor*/, const SweepJob& job, const Box& box) const override {
    return compare_update<SweepKernel>(sweeps, job.sweep.result, job, box);
  }
  Reduction run(Executor& /*executor*/, const StageJob& job, const Box& box) const override {
    return compare_update<StageKernel>(stages, job.result, job, box);
  }
  Reduction run(Executor& executor, const ShapeJob& job, const Box& box) const override {
    if (job.pass != ShapeJob::Pass::losses) return strips_.run(executor, job, box);
    if constexpr (Problem::may_have_shape) {
      losses.compare(
          job.metrics.body.marks, 1, true,
          [&] { return run_batch<LossKernel>(per_node_, Lean<Problem, true>{problem_}, job, box, 1); },
          [&] { return strips_.run(executor, job, box); });
    }
    return {};
  }
#define KILN_PASS_ON(Job)                                                            \
  Reduction run(Executor& executor, const Job& job, const Box& box) const override { \
    return strips_.run(executor, job, box);                                          \
  }
  KILN_PASS_ON(StorageBlendJob)
  KILN_PASS_ON(SampleJob)
  KILN_PASS_ON(StatsJob)
#undef KILN_PASS_ON

 private:
  template <template <class> class Kernel, class Job>
  Reduction compare(Discrepancy& found, const MixedPrecisionArray& result, Executor& executor, const Job& job,
                    const Box& box) const {
    const auto by_nodes = [&] { return run_by_nodes<Kernel>(executor, problem_, job, box, 1); };
    const auto by_strips = [&] { return strips_.run(executor, job, box); };
    if (result.single != nullptr)
      return found.compare(result.single, job.scale, job.metrics.body.exists(), by_nodes, by_strips);
    return found.compare(result.full, job.scale, job.metrics.body.exists(), by_nodes, by_strips);
  }

  // These kernels leave it to the schedule that a strip is one node.
  template <template <class> class Kernel, class Job>
  Reduction compare_update(Discrepancy& found, const FieldsView& result, const Job& job,
                           const Box& box) const {
    const auto by_nodes = [&] {
      return run_batch<Kernel>(per_node_, Lean<Problem, true>{problem_}, job, box, 1);
    };
    return found.compare(result, 1, job.metrics.body.exists(), by_nodes,
                         [&] { return strips_.run(per_node_, job, box); });
  }

  mutable Executor per_node_ = make_per_node_executor();
  const Operator& strips_;
  Problem problem_;
};

template <class Problem>
Compared solve_both_ways(const Operator& strips, const Problem& problem, const Domain& domain,
                         const Options& options, double end, bool succeeds = true) {
  const auto both = std::make_shared<Comparing<Problem>>(strips, problem);
  Engine engine(both, domain, options);
  const Status status = options.steady ? engine.solve_steady() : engine.advance_to(end);
  INFO(status.message());
  CHECK(static_cast<bool>(status) == succeeds);
  for (int field = 0; succeeds && field < strips.structure().fields(); ++field)
    engine.now().flows(field);  // by label
  CHECK(both->losses.worst == 0);
  CHECK(both->sweeps.worst < 1e-10);
  CHECK(both->stages.worst < 1e-10);
  CHECK(both->residuals.worst < 1e-10);
  CHECK(both->jacobians.worst < 1e-10);
  return {both->residuals.jobs, both->jacobians.jobs, both->sweeps.jobs, both->stages.jobs};
}

Compared solve_both_ways(const std::string& text, bool succeeds = true) {
  INFO(text);
  const io::ProblemFile file = io::parse_problem_file(text, "p.toml");
  const std::unique_ptr<Operator> strips = formula::discretise(file.bytecode, file.structure);
  return solve_both_ways(*strips, formula::formulas_of(*strips), file.domain, file.options, file.end,
                         succeeds);
}

template <class Physics, int Dim>
void step_both_ways(const Physics& physics, const Grid<Dim>& grid) {
  Options options;
  options.time.step = 0.01;
  const Compared compared = solve_both_ways(*make_physics_operator<Dim>(physics),
                                            Adapter<Physics, Dim>{physics}, Domain(grid), options, 0.01);
  CHECK(compared.residuals > 0);
  CHECK(compared.jacobians > 0);
}

// All its fluxes use derivatives.
struct ByGradients {
  template <class T>
  KOKKOS_FUNCTION T diffusion(Point<2> /*p*/, T u, Vector<T, 2> g) const {
    return u + g[0] * g[0] + g[1] * g[1];
  }
  template <class T>
  KOKKOS_FUNCTION Drift<T, 2> drift(Point<2> /*p*/, T u, Vector<T, 2> g) const {
    return {{0.1 * g[1], 0.2 * u * g[0]}};
  }
  Wall wall(Side /*side*/) const { return Wall::flux; }
  template <class T>
  KOKKOS_FUNCTION T boundary(Side /*side*/, Point<2> /*p*/, T u, Vector<T, 2> g) const {
    return 1 - u + 0.1 * g[0] * g[1];
  }
  KOKKOS_FUNCTION double initial(Point<2> p) const { return 1 + p[0] * p[0] * p[1]; }
};

// It has a body and yet no general kernels.
struct SmoothBody {
  Wall kind;

  KOKKOS_FUNCTION Inside domain(Point<3> p) const { return p[0] * p[0] + p[1] * p[1] + p[2] * p[2] < 0.7; }
  template <class T>
  KOKKOS_FUNCTION T diffusion(Point<3> p, T u) const {
    return 1 + p[0] + u * u;
  }
  template <class T>
  KOKKOS_FUNCTION T source(Point<3> p, T u, Vector<T, 3> g) const {
    return p[1] - u + 0.1 * g[2];
  }
  Wall wall(Side side) const { return side == Side::surface ? kind : Wall::flux; }
  template <class T>
  KOKKOS_FUNCTION T boundary(Side side, Point<3> p, T u) const {
    return side == Side::surface && kind == Wall::value ? p[0] + 0 * u : p[2] - u * u;
  }
  KOKKOS_FUNCTION double initial(Point<3> p) const { return p[0] * p[1]; }
};

// With cell centres it takes the general kernels, and its members ask only for a point and the field.
struct PlainBody {
  static constexpr bool cell_centred = true;

  KOKKOS_FUNCTION Inside domain(Point<2> p) const { return p[0] * p[0] + p[1] * p[1] < 0.7; }
  template <class T>
  KOKKOS_FUNCTION T diffusion(Point<2> p, T u) const {
    return (p[1] < 0.3 ? 1 : 4) * (1 + p[0] + u * u);
  }
  Wall wall(Side side) const { return side == Side::x_lower ? Wall::value : Wall::flux; }
  template <class T>
  KOKKOS_FUNCTION T boundary(Side side, Point<2> p, T u) const {
    return side == Side::x_lower ? T(p[1] + p.t) : p[0] - u * u;
  }
};

// A stream carries on what is produced at its inlet. With a contrast it takes the general kernels.
struct ForcedStream {
  double contrast;

  KOKKOS_FUNCTION double diffusion(Point<1> p) const { return p[0] < 0.41 ? 0.01 : 0.01 * contrast; }
  template <class T>
  KOKKOS_FUNCTION Vector<T, 1> velocity(Point<1> /*p*/, T u) const {
    return {{1 + u}};
  }
  KOKKOS_FUNCTION double forcing(Point<1> p) const { return 3 + p[0]; }
  KOKKOS_FUNCTION double boundary(Side /*side*/, Point<1> p) const { return 1 + p[0]; }
  KOKKOS_FUNCTION double initial(Point<1> p) const { return 1 + p[0] * p[0]; }
};

constexpr const char* steps = "\n[time]\nend = 0.02\nstep = 0.01\n";
constexpr const char* warm = "\ninitial = '1 + x*(1 - x)'\n";
constexpr const char* walls = "boundary = {x_lower.value = 1, x_upper.flux = '2 - u^4'}\n";

}  // namespace

TEST_CASE("Single nodes have the residual and the Jacobian of strips") {
  if (!is_plain_mode()) return;
  const std::string grid =
      GENERATE("grid = {cells = [9]}", "grid = {cells = [7, 5], lower = [0.1, 0], geometry = 'cylindrical'}",
               "grid = {cells = [4, 9, 3], periodic = ['y']}");
  const std::string terms = GENERATE(
      "diffusion = 2\nsource = 'sin(x + t) - u^2'", "diffusion = '1 + u^2'\ncapacity = '2 + u*x'",
      "diffusion = 'exp(3*u)*(1 + x)'\nstorage = 'u + u^3'", "potential = 'u^2'\nsource = '0.1*u_x^2'",
      "diffusion = 'if(x < 0.41, 1, 9)*(1 + u)'\ncapacity = 'if(x < 0.3, 1, 2)'\nsource = 'if(x < 0.7, -u, "
      "1)'",
      "diffusion = 0.01\nvelocity = VECTOR\nsource = 'x - u'", "diffusion = '0.1*u'\ndrift = VECTOR");
  const std::string hierarchy = GENERATE("auto", "robust");
  const auto dim = std::count(grid.begin(), grid.begin() + static_cast<int>(grid.find(']')), ',') + 1;
  const std::string vector = std::string("['1 + u'") + (dim > 1 ? ", 'x'" : "") + (dim > 2 ? ", -1]" : "]");
  std::string text = grid + "\nsolver = {method = 'newton', hierarchy = '" + hierarchy + "'}\n[fields.u]\n" +
                     terms + warm + walls + steps;
  if (const std::size_t at = text.find("VECTOR"); at != std::string::npos) text.replace(at, 6, vector);
  const Compared compared = solve_both_ways(text);
  CHECK(compared.residuals > 0);
  CHECK(compared.jacobians > 0);
}

TEST_CASE("Single nodes agree with strips on materials, systems and other methods") {
  if (!is_plain_mode()) return;
  const Counting map({6, 5});
  const std::string square = "grid.cells = [6, 5]\n";
  const std::string mapped = square + "maps.m = {file = '" + map.path + "', at = 'cells'}\n[fields.u]\n";
  const std::string heat = std::string("[fields.u]\ndiffusion = '1 + u'") + warm + walls;
  const std::string text = GENERATE_COPY(
      mapped + "diffusion = '1 + m'\nsource = 'm'\n" + walls,
      mapped + "diffusion = '(1 + m)*exp(u)'\ncapacity = '1 + m'\nsource = '-m*u'" + warm + walls + steps,
      square + "[fields.u]\ndiffusion = 'if((x - 0.5)^2 + y^2 < 0.3, 5, 1)*(1 + u^2)'" + warm + walls + steps,
      square + "[fields.u]\ndiffusion = ['1 + y', 'u']" + warm + walls,
      square + "[fields.u]\npotential = 'u + 0.2*v^2'\nsource = 'v - u'" + warm + walls +
          "[fields.v]\ndiffusion = '1 + u'\nsource = 'u*v'" + warm + steps,
      square + "solver.method = 'fas'\n" + heat, "grid.cells = [8, 8]\nsolver.order = 4\n" + heat,
      square + heat + "[time]\nend = 0.002\nstep = 0.001\nscheme = 'crank-nicolson'",
      square + "solver.method = 'waveform'\n" + heat + steps);
  CHECK(solve_both_ways(text).residuals > 0);
}

TEST_CASE("Single nodes find the faults that strips find") {
  if (!is_plain_mode()) return;
  const std::string terms = GENERATE("diffusion = '1.1 - u'", "diffusion = 1\nsource = 'sqrt(x - 0.5)'");
  CHECK(solve_both_ways("grid.cells = [6, 5]\n[fields.u]\n" + terms + warm + steps, false).residuals > 0);
}

TEST_CASE("Single nodes agree with strips on bodies, regions and cell centres") {
  if (!is_plain_mode()) return;
  const std::string shape = GENERATE(
      "grid = {cells = [9, 8], domain = '(x - 0.3)^2 + (y - 0.4)^2 < 0.22'}",
      "grid = {cells = [9, 8], domain = '(x - 0.3)^2 + (y - 0.4)^2 < 0.22', centring = 'cells'}",
      "grid = {cells = [8, 7], lower = [0.05, 0], domain = 'x < 0.52 or y < 0.4', geometry = 'cylindrical'}",
      "grid = {cells = [7, 6]}");
  const std::string terms =
      GENERATE("diffusion = 2\nsource = 'sin(x + t) - u^2 + 0.1*u_y'",
               "diffusion = 'exp(u)*(1 + x)'\nstorage = 'u + u^3'",
               "diffusion = 'if(y < 0.41, 1, 9)*(1 + u)'\ncapacity = 'if(x < 0.3, 1, 2)'",
               "potential = 'u^2'\ndrift = ['u', 'x']",
               "diffusion = 0.01\nvelocity = ['1 + u', 'x']\nsource = 'x - u'",
               "diffusion = [['2 + u', 'x'], ['x', 2]]",
               "diffusion = '1 + 0.1*u_x^2 + 0.1*u_y^2'\ndrift = ['0.1*u_y', 0]");
  const bool has_body = shape.find("domain") != std::string::npos;
  const std::string boundary = GENERATE("boundary = {x_lower.value = 1, SURFACE.flux = '2 - u^2 + 0.1*u_y'}",
                                        "boundary = {y_lower.flux = '1 - u', SURFACE.value = '1 + y'}",
                                        "boundary.SURFACE.flux = '1 - u'\nboundary.patch = {on = 'y_lower', "
                                        "where = 'x < 0.33', flux = '3 - u'}\n"
                                        "fixed.core = {where = '(x - 0.3)^2 + (y - 0.5)^2 < 0.03', value = "
                                        "2}\nsources.well = {at = [0.4, 0.2], total = 1}");
  std::string text = shape + "\nsolver.method = 'newton'\n[fields.u]\n" + terms + warm + boundary + steps;
  text.replace(text.find("SURFACE"), 7, has_body ? "surface" : "x_upper");
  CHECK(solve_both_ways(text).jacobians > 0);
}

TEST_CASE("Single nodes agree with strips on voxels, and on a system in a body") {
  if (!is_plain_mode()) return;
  const Counting map({6, 5, 4});
  const std::string mapped = "maps.m = {file = '" + map.path + "', at = 'cells'}\n";
  const std::string field = std::string("[fields.u]\ndiffusion = '(1 + m)*(1 + u)'\nsource = '-m*u'") + warm +
                            "boundary = {x_lower.value = 1, surface.flux = '-u'}";
  const std::string text = GENERATE_COPY(
      mapped + "grid = {cells = [6, 5, 4], domain = 'mod(m, 7) > 1', centring = 'cells'}\n" + field + steps,
      mapped + "grid = {cells = [6, 5, 4], domain = 'mod(m, 7) > 1'}\n" + field + steps,
      std::string("grid = {cells = [6, 7, 5], domain = 'x^2 + y^2 + z^2 < 0.8'}\n[fields.u]\ndiffusion = '1 "
                  "+ v^2'\ndrift = ['v_x', 'v_y', 'v_z']") +
          warm +
          "boundary.surface.value = 1\n[fields.v]\ndiffusion = '1 + u'\nboundary.surface.flux = 'u - v'" +
          warm + steps);
  CHECK(solve_both_ways(text).jacobians > 0);
}

TEST_CASE("Single nodes agree with strips whose surface is too long to gather at once") {
  if (!is_plain_mode()) return;
  const std::string terms = GENERATE(
      "diffusion = '2 + x*y'\nsource = 'x - u'", "diffusion = 'if(x < 0.41, 1, 9)*exp(u)'",
      "diffusion = ['1 + x', '2 + v']\nvelocity = ['1 + u', 'x']", "potential = 'u^2'\ndrift = ['u', 'x']",
      "diffusion = [['2 + u', 'x'], ['x', 2]]", "diffusion = '1 + 0.001*u_x^2'");
  const std::string surface = GENERATE("{value = '1 + x'}", "{flux = 'x - u'}");
  const std::string text =
      "grid = {cells = [300, 5], domain = 'y < 0.52 + 0.15*sin(5*x)', periodic = ['x']}\n"
      "solver.method = 'newton'\n[fields.u]\n" +
      terms + warm + "boundary.surface = " + surface +
      "\nboundary.warm = {on = 'surface', where = 'sin(90*x) > 0.8 and x > 0.6', value = 2}"
      "\nboundary.cool = {on = 'surface', where = 'sin(90*x) < -0.8 and x > 0.6', flux = '-u'}"
      "\n[fields.v]\ndiffusion = '1 + u'\nboundary.surface.flux = 'u - v'"
      "\nboundary.given = {on = 'surface', where = 'x < 0.45', value = 'y'}" +
      warm + steps;
  CHECK(solve_both_ways(text).jacobians > 0);
}

TEST_CASE("Single nodes agree with strips in sweeps and explicit stages") {
  if (!is_plain_mode()) return;
  const std::string grid =
      GENERATE("grid.cells = [8, 6]\n", "grid = {cells = [8, 6], domain = 'x + y^2 < 1.6'}\n");
  const std::string field = std::string("[fields.u]\ndiffusion = '1 + u'\n") +
                            GENERATE("source = 'x - u'", "storage = 'u + u^3'") + warm + walls;
  const Compared automatic = solve_both_ways(grid + field + "[time]\nend = 0.01");
  CHECK(automatic.stages > 0);
  if (grid.find("domain") == std::string::npos)
    CHECK(solve_both_ways(grid + "solver.method = 'fas'\n" + field + steps).sweeps > 0);
}

TEST_CASE("Single nodes agree with strips on a struct's body") {
  if (!is_plain_mode()) return;
  step_both_ways(kiln::test::Pipe{}, kiln::test::Pipe::grid(12));
  step_both_ways(SmoothBody{GENERATE(Wall::flux, Wall::value)}, Grid<3>({7, 6, 8}));
  Grid<2> cells({9, 8});
  cells.centring = Centring::cells;
  step_both_ways(PlainBody{}, cells);
}

TEST_CASE("Single nodes agree with strips on a struct with every kind of flux") {
  if (!is_plain_mode()) return;
  step_both_ways(kiln::test::ByDerivatives<kiln::test::Streaming>{}, Grid<3>({7, 6, 8}));
  for (const double contrast : {1, 9}) step_both_ways(ForcedStream{contrast}, Grid<1>({9}));
}

TEST_CASE("Single nodes agree with strips on a patch whose flux uses derivatives") {
  if (!is_plain_mode()) return;
  const std::string patch = "boundary.patch = {on = 'y_lower', where = 'x < 0.63', flux = '3 - u + 0.5*u_x'}";
  CHECK(solve_both_ways(
            std::string("grid.cells = [7, 6]\nsolver.method = 'newton'\n[fields.u]\ndiffusion = 1") + warm +
            patch + steps)
            .jacobians > 0);
}

TEST_CASE("Single nodes agree with strips on a struct's materials") {
  if (!is_plain_mode()) return;
  kiln::test::Material material;
  material.contrast = GENERATE(1, 30);
  material.ripple = material.absorption = 0.5;
  material.axes[0].from = material.axes[2].to = 0.4;
  material.axes[1].faces[0] = {Wall::flux, 1, 2};
  step_both_ways(material, Grid<3>({5, 7, 6}));
}

TEST_CASE("Single nodes agree with strips on a struct's wider stencils") {
  if (!is_plain_mode()) return;
  kiln::test::Coupled coupled;
  coupled.flux_sides[0] = 0b0110;
  coupled.jump = coupled.stencil = GENERATE(0, 1);
  step_both_ways(coupled, Grid<3>({4, 6, 5}));
  step_both_ways(ByGradients{}, Grid<2>({5, 7}));
}

}  // namespace kiln::detail::test
#endif
